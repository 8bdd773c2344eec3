# Pushing the tag release-VERSION builds, tries and uploads everything. Each upload is a job that is
# safe to run again. CONTRIBUTING.md lists the steps by hand.
name: Release

on:
  push:
    tags: ["release-[0-9]+.[0-9]+.[0-9]+"]

permissions:
  contents: read

concurrency: release

defaults:
  run:
    shell: bash

jobs:
  build:
    strategy:
      matrix:
        include:
          - { runner: ubuntu-latest, target: x86_64-unknown-linux-musl }
          - { runner: ubuntu-24.04-arm, target: aarch64-unknown-linux-musl }
          - { runner: macos-latest, target: aarch64-apple-darwin }
          - { runner: macos-latest, target: x86_64-apple-darwin }
          - { runner: ubuntu-latest, target: x86_64-pc-windows-gnu }
    runs-on: ${{ matrix.runner }}
    env:
      TARGET: ${{ matrix.target }}
    steps:
      - uses: actions/checkout@11bd71901bbe5b1630ceea73d27597364c9af683 # v4.2.2
      - name: Check that the tag is the version
        run: grep -Fx "version = \"${GITHUB_REF_NAME#release-}\"" Cargo.toml
      - run: rustup update stable && pipx install 'maturin==1.*'
      - if: runner.os == 'Linux'
        run: sudo apt-get update && sudo apt-get install --yes gcc-mingw-w64-x86-64 musl-tools
      - run: cargo xtask dist --target "$TARGET" --repository-url "$GITHUB_SERVER_URL/$GITHUB_REPOSITORY"
      - if: endsWith(matrix.target, 'musl')
        run: CC=musl-gcc cargo xtask dist --target "$TARGET" --baseline
      - uses: actions/upload-artifact@ea165f8d65b6e75b540449e92b4886f43607fa02 # v4.6.2
        with:
          name: ${{ matrix.target }}
          path: target/dist
          overwrite: true

  try:
    needs: build
    strategy:
      matrix:
        include:
          - { runner: ubuntu-latest, target: x86_64-unknown-linux-musl }
          - { runner: ubuntu-24.04-arm, target: aarch64-unknown-linux-musl }
          - { runner: macos-latest, target: aarch64-apple-darwin }
          - { runner: macos-15-intel, target: x86_64-apple-darwin }
          - { runner: windows-latest, target: x86_64-pc-windows-gnu }
    runs-on: ${{ matrix.runner }}
    steps:
      - uses: actions/checkout@11bd71901bbe5b1630ceea73d27597364c9af683 # v4.2.2
      - uses: actions/download-artifact@d3f86a106a0bac45b974a628896c90dbdf5c8093 # v4.3.0
        with:
          name: ${{ matrix.target }}
          path: dist
      - run: packaging/release/try.sh dist
      - id: places
        run: |
          git init --quiet --bare --initial-branch=main server.git
          here=$(pwd -W 2>/dev/null || pwd)
          echo "url=file:///${here#/}" >>"$GITHUB_OUTPUT"
      - name: The action
        uses: ./
        with:
          download-url: ${{ steps.places.outputs.url }}/dist
          repository: ${{ steps.places.outputs.url }}/server.git
          path: docs
          nojekyll: false
      - run: git -C server.git cat-file -e gh-pages:action.md
      - name: HTTPS, by reading this repository
        run: offbranch --push --tip --remote "$GITHUB_SERVER_URL/$GITHUB_REPOSITORY.git" --branch "$BRANCH"
        env:
          BRANCH: ${{ github.event.repository.default_branch }}
          OFFBRANCH_TOKEN: ${{ github.token }}

  gather:
    needs: try
    runs-on: ubuntu-latest
    steps:
      - uses: actions/download-artifact@d3f86a106a0bac45b974a628896c90dbdf5c8093 # v4.3.0
        with:
          pattern: "*-*"
          path: artifacts
      - run: |
          mkdir dist
          for directory in artifacts/*; do cp -R "$directory/." dist; done
          cd dist
          sha256sum --check ./*.sha256
      - uses: actions/upload-artifact@ea165f8d65b6e75b540449e92b4886f43607fa02 # v4.6.2
        with:
          name: all
          path: dist
          overwrite: true

  github:
    needs: gather
    runs-on: ubuntu-latest
    environment: release
    permissions:
      attestations: write
      contents: write
      id-token: write
    steps:
      - uses: actions/checkout@11bd71901bbe5b1630ceea73d27597364c9af683 # v4.2.2
      - uses: actions/download-artifact@d3f86a106a0bac45b974a628896c90dbdf5c8093 # v4.3.0
        with:
          name: all
          path: target/dist
      - uses: actions/attest-build-provenance@e8998f949152b193b063cb0ec769d69d929409be # v2.4.0
        with:
          subject-path: |
            target/dist/*.tar.gz
            target/dist/*.zip
            target/dist/install.sh
      - run: packaging/release/github.sh target/dist "$GITHUB_REF_NAME"
        env:
          GH_TOKEN: ${{ github.token }}

  pypi:
    needs: gather
    runs-on: ubuntu-latest
    environment: release
    permissions:
      id-token: write
    steps:
      - uses: actions/download-artifact@d3f86a106a0bac45b974a628896c90dbdf5c8093 # v4.3.0
        with:
          name: all
          path: target/dist
      - run: mkdir wheels && mv target/dist/*.whl wheels
      - uses: pypa/gh-action-pypi-publish@ed0c53931b1dc9bd32cbe73a98c7f6766f8a527e # v1.13.0
        with:
          packages-dir: wheels
          skip-existing: true

  npm:
    needs: gather
    runs-on: ubuntu-latest
    environment: release
    permissions:
      contents: read
      id-token: write
    steps:
      - uses: actions/checkout@11bd71901bbe5b1630ceea73d27597364c9af683 # v4.2.2
      - uses: actions/download-artifact@d3f86a106a0bac45b974a628896c90dbdf5c8093 # v4.3.0
        with:
          name: all
          path: target/dist
      - run: |
          npm install --prefix target/npm npm@11
          # Only the first release has a token. Later ones are trusted publishers.
          [ -z "$TOKEN" ] || npm config set //registry.npmjs.org/:_authToken "$TOKEN"
          PATH=$PWD/target/npm/node_modules/.bin:$PATH packaging/release/npm.sh target/dist
        env:
          TOKEN: ${{ secrets.FIRST_NPM_TOKEN }}

  crates:
    needs: gather
    runs-on: ubuntu-latest
    environment: release
    permissions:
      contents: read
      id-token: write
    env:
      HAS_TOKEN: ${{ secrets.FIRST_CRATES_TOKEN != '' }}
    steps:
      - uses: actions/checkout@11bd71901bbe5b1630ceea73d27597364c9af683 # v4.2.2
      - id: trusted
        if: env.HAS_TOKEN != 'true'
        uses: rust-lang/crates-io-auth-action@b7e9a28eded4986ec6b1fa40eeee8f8f165559ec # v1.0.3
      - run: rustup update stable && packaging/release/crates.sh "$GITHUB_SERVER_URL/$GITHUB_REPOSITORY"
        env:
          CARGO_REGISTRY_TOKEN: ${{ steps.trusted.outputs.token || secrets.FIRST_CRATES_TOKEN }}

  image:
    needs: gather
    runs-on: ubuntu-latest
    environment: release
    permissions:
      contents: read
      packages: write
    steps:
      - uses: actions/checkout@11bd71901bbe5b1630ceea73d27597364c9af683 # v4.2.2
      - uses: actions/download-artifact@d3f86a106a0bac45b974a628896c90dbdf5c8093 # v4.3.0
        with:
          name: all
          path: target/dist
      - run: |
          image=ghcr.io/${GITHUB_REPOSITORY,,}
          docker login ghcr.io --username "$GITHUB_ACTOR" --password-stdin <<<"$TOKEN"
          docker buildx create --use
          docker buildx build --build-arg BINARY=prebuilt --platform linux/amd64,linux/arm64 --provenance true \
            --label "org.opencontainers.image.source=$GITHUB_SERVER_URL/$GITHUB_REPOSITORY" \
            --tag "$image:${GITHUB_REF_NAME#release-}" --tag "$image:latest" --push .
        env:
          TOKEN: ${{ github.token }}

  # Workflows that name the action get the new version only when everything else is there.
  action:
    needs: [github, pypi, npm, crates, image]
    runs-on: ubuntu-latest
    environment: release
    permissions:
      contents: write
    steps:
      - uses: actions/checkout@11bd71901bbe5b1630ceea73d27597364c9af683 # v4.2.2
      - uses: actions/download-artifact@d3f86a106a0bac45b974a628896c90dbdf5c8093 # v4.3.0
        with:
          name: all
          path: target/dist
      - run: |
          chmod +x target/dist/linux-amd64/offbranch
          project=$GITHUB_SERVER_URL/$GITHUB_REPOSITORY
          PATH=$PWD/target/dist/linux-amd64:$PATH \
            packaging/release/action.sh target/dist "$project/releases/download/$GITHUB_REF_NAME" origin
        env:
          GIT_AUTHOR_NAME: ${{ github.actor }}
          GIT_COMMITTER_NAME: ${{ github.actor }}
          EMAIL: ${{ github.actor_id }}+${{ github.actor }}@users.noreply.github.com
