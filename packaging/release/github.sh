#!/usr/bin/env bash
# Uploads the archives and the installer as the GitHub release of a tag. It is safe to run again.
#
#   github.sh DIST TAG
set -euo pipefail
shopt -s nullglob
declare -r dist=$1 tag=$2
# shellcheck source=packaging/release/version.sh
. "$(dirname "$0")/version.sh"

declare is_draft
is_draft=$(gh release view "$tag" --json isDraft --jq .isDraft) || {
    gh release create "$tag" --draft --verify-tag --title "$version" --notes 'See CHANGELOG.md.'
    is_draft=true
}
if [ "$is_draft" = true ]; then
    gh release upload "$tag" --clobber "$dist"/*.tar.gz* "$dist"/*.zip* "$dist/install.sh"
    gh release edit "$tag" --draft=false
fi

# What is published never changes, and the action is about to record the checksums of our copies.
declare published
published=$(mktemp -d)
gh release download "$tag" --dir "$published"
for archive in "$dist"/*.tar.gz "$dist"/*.zip; do
    cmp "$archive" "$published/${archive##*/}"
done
