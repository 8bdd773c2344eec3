//! The editor, and the diff that is edited in it.

mod diff_editing;
mod editor;
mod tidying_editors;
