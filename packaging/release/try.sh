#!/usr/bin/env bash
# Installs offbranch in each way that needs no runner, and publishes with it. It keeps to the bash of macOS.
#
#   try.sh DIST
set -euxo pipefail
shopt -s nullglob
declare dist scratch
dist=$(cd "$1" && { pwd -W 2>/dev/null || pwd; })
mkdir -p target
scratch=$(mktemp -d target/try.XXXXXX)
trap 'rm -rf "$scratch"' EXIT

for archive in "$dist"/*.tar.gz; do tar -xzf - -C "$scratch" <"$archive"; done
for archive in "$dist"/*.zip; do unzip -q "$archive" -d "$scratch"; done
for directory in "$scratch"/offbranch-*/; do .ci/publish "${directory}offbranch"; done

OFFBRANCH_DOWNLOAD_URL=file:///${dist#/} OFFBRANCH_INSTALL_DIR=$scratch/installer sh "$dist/install.sh"
.ci/publish "$scratch/installer/offbranch"

"$(command -v python3 || command -v python)" -m venv "$scratch/venv"
declare programs=$scratch/venv/bin
[ -d "$programs" ] || programs=$scratch/venv/Scripts
"$programs/pip" install --no-index --find-links "$dist" offbranch
.ci/publish "$programs/offbranch"

npm install --offline --no-audit --prefix "$scratch/npm" "$dist"/*.tgz
.ci/publish "$scratch/npm/node_modules/.bin/offbranch"
