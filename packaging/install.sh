#!/bin/sh
# Installs offbranch from a release's archive, without root.
#
#   OFFBRANCH_DOWNLOAD_URL   the directory that holds the archives, such as a mirror
#   OFFBRANCH_INSTALL_DIR    where the program goes; ~/.local/bin by default
set -eu

# `cargo xtask dist` fills these two in.
default_version=
default_url=

fail() {
    printf 'error: %s\nhelp: %s\n' "$1" "$2" >&2
    exit 8
}

has() {
    command -v "$1" >/dev/null 2>&1
}

# Prints "-baseline" if the processor lacks one of the given features, which our own TLS needs.
variant() {
    features=$(cat /proc/cpuinfo 2>/dev/null) || return 0
    for feature; do
        if ! printf '%s\n' "$features" | grep -qw "$feature"; then
            echo -baseline
            return
        fi
    done
}

platform() {
    system="$(uname -s) $(uname -m)"
    case $system in
        'Linux x86_64') echo "x86_64-unknown-linux-musl$(variant adx aes avx2 bmi1 pclmulqdq)" ;;
        'Linux aarch64' | 'Linux arm64') echo "aarch64-unknown-linux-musl$(variant aes pmull sha2)" ;;
        'Darwin x86_64') echo x86_64-apple-darwin ;;
        'Darwin arm64') echo aarch64-apple-darwin ;;
        MINGW*' x86_64' | MSYS*' x86_64') echo x86_64-pc-windows-gnu ;;
        *) fail "there is no offbranch binary for $system" 'build it with cargo' ;;
    esac
}

download() {
    if has curl; then
        curl --fail --silent --show-error --location --retry 2 --output "$scratch/$1" -- "$url/$1"
    elif has wget; then
        wget -q -t 3 -O "$scratch/$1" -- "$url/$1"
    else
        fail 'neither curl nor wget is installed' 'install one of them'
    fi || fail "cannot download $1" "check the network, and that release $version is at OFFBRANCH_DOWNLOAD_URL"
}

sha256() {
    if has sha256sum; then
        sha256sum
    elif has shasum; then
        shasum -a 256
    else
        fail 'neither sha256sum nor shasum is installed' 'install one of them'
    fi
}

main() {
    version=${OFFBRANCH_VERSION:-$default_version}
    url=${OFFBRANCH_DOWNLOAD_URL:-$default_url}
    url=${url%/}
    [ -n "$version" ] || fail 'this script belongs to no release' 'set OFFBRANCH_VERSION'
    [ -n "$url" ] || fail 'this script knows no address to download from' 'set OFFBRANCH_DOWNLOAD_URL'
    [ -n "${OFFBRANCH_INSTALL_DIR:-${HOME:-}}" ] || fail 'HOME is not set' 'set OFFBRANCH_INSTALL_DIR'
    directory=${OFFBRANCH_INSTALL_DIR:-$HOME/.local/bin}

    target=$(platform)
    name=offbranch-$version-$target
    case $target in
        *windows*) archive=$name.zip program=offbranch.exe ;;
        *) archive=$name.tar.gz program=offbranch ;;
    esac
    scratch=$(mktemp -d)
    staged=$directory/.offbranch.$$
    trap 'rm -rf "$scratch" "$staged" 2>/dev/null' EXIT
    trap 'exit 130' HUP INT TERM

    download "$archive.sha256"
    download "$archive"
    expected=$(cut -c 1-64 "$scratch/$archive.sha256")
    actual=$(sha256 <"$scratch/$archive")
    [ "${actual%% *}" = "$expected" ] ||
        fail "the checksum of $archive is wrong" 'run again; if it stays wrong, do not trust that source'
    case $archive in
        *.zip) unzip -q "$scratch/$archive" -d "$scratch" ;;
        *) tar -xzf "$scratch/$archive" -C "$scratch" ;;
    esac || fail "cannot unpack $archive" 'check the free space, and that tar and gzip are installed'

    # A rename within the directory is atomic, and works while the old program is running.
    { [ ! -d "$directory/$program" ] && mkdir -p "$directory" && cp "$scratch/$name/$program" "$staged" &&
        chmod 755 "$staged" && mv -f "$staged" "$directory/$program"; } ||
        fail "cannot write $directory/$program" 'set OFFBRANCH_INSTALL_DIR to a directory of your own'
    echo "installed offbranch $version in $directory" >&2
    case :$PATH: in
        *:"$directory":*) ;;
        *) echo 'add that directory to your PATH' >&2 ;;
    esac
}

# Nothing runs before the last line, so a download that was cut off does nothing.
main
