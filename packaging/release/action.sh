#!/usr/bin/env bash
# Commits the action to the branch `action` of a remote, with the address and the checksums of the
# release's archives, and puts the tags on that commit. It is safe to run again.
#
#   action.sh DIST DOWNLOAD_URL REMOTE
#
# The branch holds only the action. GitHub refuses a job's token a tag that moves across changed workflows.
set -euo pipefail
declare -r dist=$1 download_url=$2 remote=$3
# shellcheck source=packaging/release/version.sh
. "$(dirname "$0")/version.sh"

declare record highest
record=$(cd "$dist" && shopt -s nullglob && sha256sum offbranch-"$version"-*.{tar.gz,zip} </dev/null |
    jq --raw-input --null-input --arg version "$version" --arg url "$download_url" \
        '{$version, $url, sha256: [inputs | {key: .[66:], value: .[:64]}] | from_entries}')
[[ $record == *"offbranch-$version-"* ]] || { echo "error: $dist has no archive of $version" >&2; exit 8; }

# A patch for an older line must not take the moving tag from a newer one.
declare -r major=v${version%%.*}
declare -a moving=()
highest=$({ git ls-remote --tags --refs "$remote" "$major.*" && echo "v$version"; } | sed 's,.*/,,' | sort -V | tail -1)
[ "$highest" != "v$version" ] || moving=("--move-tag=$major")

declare page
page=$(sed 's,@PACKAGE@,This branch holds its action. The manual is docs/action.md on the default branch.,' packaging/page.md)

offbranch --push --exit-zero --no-edit --remote "$remote" --branch action --record-source \
    --message "Release the action $version" --tag "v$version" "${moving[@]}" \
    action.yml LICENSE-APACHE LICENSE-MIT packaging/action/*.js packaging/action/package.json \
    --text "packaging/action/release.json=$record" --text "README.md=$page"
