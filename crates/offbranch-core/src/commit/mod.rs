//! The commit object, and the last steps that put it on the branch.

mod authorship;
mod date;
mod hooks;
mod identity;
mod land;
mod object;
mod stored;

pub(crate) use self::authorship::Authorship;
pub(crate) use self::hooks::HookRunner;
pub(crate) use self::identity::name_and_email;
pub(crate) use self::land::land;
pub(crate) use self::stored::Stored;
