//! The commit's message, its author and its signature.

mod hooks;
mod identity;
mod like_git_commit;
mod like_git_elsewhere;
mod proposals;
mod signing;
mod sources;
