#!/usr/bin/env bash
# Uploads the npm packages that the registry lacks. It is safe to run again.
#
#   npm.sh DIST
set -euo pipefail
declare -r dist=$1
# shellcheck source=packaging/release/version.sh
. "$(dirname "$0")/version.sh"

# The launcher comes after the packages that it needs.
for package in "$dist"/offbranch-[a-z]*-"$version".tgz "$dist/offbranch-$version.tgz"; do
    name=$(basename "$package" "-$version.tgz")
    if [ "$(npm view "$name@$version" version 2>/dev/null)" = "$version" ]; then
        echo "$name $version is there already"
    else
        npm publish --provenance --access public "$(realpath "$package")"
    fi
done
