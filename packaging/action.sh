#!/usr/bin/env bash
# The one step of action.yml. The inputs arrive as variables, and only ever become arguments.
# It keeps to bash 3.2, which is what macOS has.
set -euo pipefail

# Prints a workflow command whose text can start no other.
annotate() {
    local text=${2//%/%25}
    text=${text//$'\r'/%0D}
    printf '::%s::%s\n' "$1" "${text//$'\n'/%0A}"
}

fail() {
    annotate error "$1"
    exit 8
}

# Runs a command while the runner ignores workflow commands, which its output could otherwise forge.
muted() {
    local token status=0
    token=$(od -An -N16 -tx1 /dev/urandom | tr -d ' \n')
    echo "::stop-commands::$token"
    "$@" 2>&1 || status=$?
    echo "::$token::"
    return $status
}

install() {
    local root directory=$scratch.bin
    root=$(dirname "${BASH_SOURCE[0]}")/..
    local -x OFFBRANCH_VERSION OFFBRANCH_DOWNLOAD_URL OFFBRANCH_INSTALL_DIR=$directory
    OFFBRANCH_VERSION=$(sed -n 's/^version = "\(.*\)".*/\1/p' "$root/Cargo.toml")
    local release=$GITHUB_SERVER_URL/${OWN_REPOSITORY:-$GITHUB_REPOSITORY}/releases/download/v$OFFBRANCH_VERSION
    OFFBRANCH_DOWNLOAD_URL=${INPUT_DOWNLOAD_URL:-$release}
    PATH=$directory:$PATH
    sh "$root/packaging/install.sh" 2>"$scratch/log" || fail "cannot install offbranch: $(cat "$scratch/log")"
    if command -v cygpath >/dev/null; then directory=$(cygpath --windows "$directory"); fi
    echo "$directory" >>"$GITHUB_PATH"
}

# Sets `url`, and the variables that hold its credentials.
choose_remote() {
    url=${INPUT_REPOSITORY:-$GITHUB_REPOSITORY}
    if [[ $url != *:* ]]; then
        if [ -n "$INPUT_SSH_KEY" ]; then url=git@$host:$url.git; else url=$GITHUB_SERVER_URL/$url.git; fi
    fi
    if [ -n "$INPUT_SSH_KEY" ]; then
        (umask 077 && printf '%s\n' "${INPUT_SSH_KEY//$'\r'/}" >"$scratch/key")
        GIT_SSH_COMMAND="ssh -o IdentitiesOnly=yes -i $(printf %q "$scratch/key")"
        if [ -n "$INPUT_KNOWN_HOSTS" ]; then
            printf '%s\n' "$INPUT_KNOWN_HOSTS" >"$scratch/known_hosts"
            GIT_SSH_COMMAND+=" -o $(printf %q "UserKnownHostsFile=\"$scratch/known_hosts\"")"
        fi
        export GIT_SSH_COMMAND
    elif [[ $url == http* ]]; then
        [ -n "$INPUT_TOKEN" ] || fail "the token is empty; check the secret's name, and that this job may read it"
        [[ $INPUT_TOKEN != "$JOB_TOKEN" || $url == "$GITHUB_SERVER_URL"/* ]] ||
            fail "the job's own token does not go to another host; give a token or an ssh-key for that repository"
        export OFFBRANCH_TOKEN=$INPUT_TOKEN
    fi
    unset INPUT_TOKEN INPUT_SSH_KEY JOB_TOKEN
}

# Adds an argument for each line of $2 that is not empty, with $1 in front.
add_lines() {
    local line
    while IFS= read -r line; do
        line=${line%$'\r'}
        [ -z "$line" ] || arguments+=("$1$line")
    done <<<"$2"
}

is_on() {
    case $2 in
        true | True | TRUE) return 0 ;;
        false | False | FALSE | '') return 1 ;;
        *) fail "$1 must be true or false" ;;
    esac
}

# Sets `arguments`.
collect_arguments() {
    local subject
    arguments=(--push --json --exit-zero --no-edit "--remote=$url" "--branch=$INPUT_BRANCH")
    # The job's container may not own the checkout, or have no git.
    if subject=$(git log -1 --format=%s 2>/dev/null); then arguments+=(--record-source); fi
    arguments+=("--message=${INPUT_MESSAGE:-${subject:-Publish}}")
    [ -z "$INPUT_INTO" ] || arguments+=("--into=$INPUT_INTO")
    if is_on no-history "$INPUT_NO_HISTORY"; then arguments+=(--no-history); fi
    add_lines --tag= "$INPUT_TAG"
    add_lines --keep= "$INPUT_KEEP"
    add_lines --exclude= "$INPUT_EXCLUDE"
    if [ -n "$INPUT_PATH" ]; then
        local path=$INPUT_PATH
        [[ $path != -* ]] || path=./$path
        # A path may hold a colon, so a newline divides it from its name.
        arguments+=(--keep=CNAME --keep=docs/CNAME --exclude=/.github $'--separator=\n' "$path"$'\n.' --separator=)
    fi
    add_lines '' "$INPUT_ARGS"
    if [ -n "$INPUT_PATH" ]; then
        [ -z "$INPUT_INTO" ] || arguments+=(--at-root)
        if is_on nojekyll "$INPUT_NOJEKYLL"; then arguments+=(--text=.nojekyll=); fi
        [ -z "$INPUT_CNAME" ] || arguments+=("--text=CNAME=$INPUT_CNAME")
    fi
}

# shellcheck disable=SC2317,SC2329 # `muted` calls it.
publish() {
    offbranch "${arguments[@]}" >"$scratch/result"
}

# Turns the JSON of this version of offbranch into annotations, outputs and a summary.
report() {
    local json=$1 level=warning outcome=error commit='' text
    local string='"(([^"\\]|\\.)*)"' start='^\{"outcome":"([a-z]+)"' tip='"commit":"([0-9a-f]+)"'
    local problem="\"code\":\"offbranch::([a-z_]+)\",\"message\":$string,\"hint\":($string|null)(.*)"
    if [[ $json =~ $start ]]; then outcome=${BASH_REMATCH[1]}; fi
    if [[ $json =~ $tip ]]; then commit=${BASH_REMATCH[1]}; fi
    [ "$outcome" != error ] || level=error
    while [[ $json =~ $problem ]]; do
        text="${BASH_REMATCH[2]}\\n${BASH_REMATCH[5]}"
        if [[ ${BASH_REMATCH[1]} == authentication && -n ${OFFBRANCH_TOKEN:-} ]]; then
            text+="\\nthe job's own token needs 'permissions: contents: write'"
        fi
        json=${BASH_REMATCH[7]}
        annotate $level "$(printf '%b' "${text//\\\"/\"}")"
    done
    printf 'outcome=%s\ncommit=%s\n' "$outcome" "$commit" >>"$GITHUB_OUTPUT"
    echo "offbranch: $outcome${commit:+, at $commit}" >>"${GITHUB_STEP_SUMMARY:-/dev/null}"
}

temporary=${RUNNER_TEMP:-/tmp}
if command -v cygpath >/dev/null; then temporary=$(cygpath --unix "$temporary"); fi
scratch=$(mktemp -d "$temporary/offbranch.XXXXXX")
trap 'rm -rf "$scratch"' EXIT
install
[ -n "$INPUT_PATH$INPUT_ARGS" ] || exit 0

host=${GITHUB_SERVER_URL#*://}
host=${host%%[:/]*}
email=${GITHUB_ACTOR_ID:+$GITHUB_ACTOR_ID+}$GITHUB_ACTOR@users.noreply.$host
export GIT_AUTHOR_NAME=${GIT_AUTHOR_NAME:-$GITHUB_ACTOR} GIT_AUTHOR_EMAIL=${GIT_AUTHOR_EMAIL:-$email}
export GIT_COMMITTER_NAME=${GIT_COMMITTER_NAME:-$GITHUB_ACTOR} GIT_COMMITTER_EMAIL=${GIT_COMMITTER_EMAIL:-$email}
choose_remote
collect_arguments
status=0
muted publish || status=$?
report "$(cat "$scratch/result")"
exit $status
