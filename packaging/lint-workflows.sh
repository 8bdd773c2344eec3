#!/usr/bin/env bash
# Runs actionlint and zizmor on our own workflows, and on every workflow that the manual shows.
set -euo pipefail
cd "$(dirname "$0")/.."

actionlint
zizmor --offline --quiet action.yml .github/workflows

declare examples
examples=$(mktemp -d)
trap 'rm -rf "$examples"' EXIT

# Each block of YAML with jobs becomes a file that is named after its page and its first line.
awk -v directory="$examples" '
    /^```yaml$/ { text = ""; first = FNR + 1; next }
    /^```$/ && first {
        page = FILENAME
        sub(/.*\//, "", page)
        if (text ~ /(^|\n)jobs:/) printf "%s", text > (directory "/" page "-" first ".yml")
        first = 0
    }
    first { text = text $0 "\n" }
' README.md docs/*.md

actionlint "$examples"/*.yml
zizmor --offline --quiet --strict-collection --config packaging/zizmor-examples.yml "$examples"/*.yml
