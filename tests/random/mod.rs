//! Seeded random tests: the laws, the model, and comparisons with git.

mod dates;
mod laws;
mod model;
mod rules;
mod trailers;
