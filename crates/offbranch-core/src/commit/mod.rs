//! The commit object: who made it and when, its bytes, and its signature.

mod authorship;
pub(crate) mod date;
mod identity;
mod object;
mod record;
mod sign;
mod tag;
mod zone;

pub(crate) use self::authorship::{Authorship, Options};
pub(crate) use self::identity::name_and_email;
pub(crate) use self::object::Fields;
pub use self::record::Commit;
pub(crate) use self::tag::Tag;
