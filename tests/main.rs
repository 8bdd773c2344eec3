//! End-to-end tests: the real binary on real repositories, with real git as the oracle.

// They type GNU shell commands, and need a pseudo-terminal.
#![cfg(target_os = "linux")]

mod harness;

mod action;
mod cli;
mod files;
mod message;
mod packages;
mod push;
mod random;
mod read;
mod repo;
mod review;
mod tree;
