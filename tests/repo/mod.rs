//! Repositories, refs and configuration.

mod branches;
mod configuration;
mod faults;
mod reftable;
mod remotes;
mod repositories;
