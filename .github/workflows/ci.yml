name: CI

on: [push, pull_request]

permissions:
  contents: read

jobs:
  linux:
    strategy:
      fail-fast: false
      matrix:
        script: [run, full thorough, full reftable, full soak, full packages, full platforms, full crates]
    runs-on: ubuntu-latest
    # The minimum Rust version, and root for the checks in a chroot.
    container:
      image: rust:1.95-trixie
      options: --privileged
    steps:
      - uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
        with:
          persist-credentials: false
          fetch-depth: 0
      - run: git config --global --add safe.directory '*'
      - uses: mamba-org/setup-micromamba@d7c9bd84e824b79d2af72a2d4196c7f4300d3476 # v3.0.0
      - run: .ci/${{ matrix.script }}

  # The end-to-end tests type GNU shell commands, so these systems run the libraries' tests and
  # one real publish.
  others:
    strategy:
      fail-fast: false
      matrix:
        runner: [macos-latest, windows-latest]
    runs-on: ${{ matrix.runner }}
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
        with:
          persist-credentials: false
      - run: rustup update stable
      - run: cargo test --locked --package offbranch-diff
      - run: cargo test --locked --package offbranch-core --features push --lib
      - run: cargo build --locked --package offbranch-cli
      - run: .ci/publish target/debug/offbranch
