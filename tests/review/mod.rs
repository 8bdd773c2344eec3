//! The editor, and the diff that is edited in it.

mod checks;
mod diff_editing;
mod editor;
mod lost_races;
mod real_editors;
mod tidying_editors;
