#!/usr/bin/env bash
# Uploads the crates that crates.io lacks, with the project's address in their manifests. It is safe
# to run again.
#
#   crates.sh REPOSITORY_URL
set -euo pipefail
declare -r repository_url=$1
# shellcheck source=packaging/release/version.sh
. "$(dirname "$0")/version.sh"

for crate in offbranch-diff offbranch-core offbranch-cli; do
    manifest=crates/$crate/Cargo.toml
    grep -q '^repository' "$manifest" || sed -i "/^\[package\]/a repository = \"$repository_url\"" "$manifest"
    if cargo info --quiet --registry crates-io "$crate@$version" >/dev/null 2>&1; then
        echo "$crate $version is there already"
    else
        cargo publish --package "$crate" --locked --allow-dirty --no-verify
    fi
done
