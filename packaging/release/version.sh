# shellcheck shell=bash
# Sets `version`. The release's scripts all start at the root of the project.
declare version
# shellcheck disable=SC2034 # The scripts that source this one use it.
version=$(sed -n 's/^version = "\(.*\)".*/\1/p' Cargo.toml)
