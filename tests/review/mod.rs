//! The editor, and the diff that is edited in it.

mod checks;
mod diff_editing;
mod editor;
mod lost_races;
mod tidying_editors;
