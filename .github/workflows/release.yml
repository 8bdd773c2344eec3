# Pushing the tag release-VERSION builds, tries and uploads everything. Each upload is a job that is
# safe to run again. CONTRIBUTING.md lists the steps by hand.
name: Release

on:
  push:
    tags: ["release-[0-9]+.[0-9]+.[0-9]+"]

permissions:
  contents: read

concurrency: release

# A release is built and uploaded with these versions, whatever is newest on that day.
env:
  RUSTUP_TOOLCHAIN: 1.95.0
  MATURIN_VERSION: 1.16.0
  NPM_VERSION: 11.21.3
  UV_VERSION: 0.13.15

defaults:
  run:
    shell: bash

jobs:
  build:
    strategy:
      fail-fast: false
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
      - uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
        with:
          persist-credentials: false
      - name: Check that the tag is the version
        run: grep -Fx "version = \"${GITHUB_REF_NAME#release-}\"" Cargo.toml
      - run: rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile minimal --no-self-update
      - run: pipx install "maturin==$MATURIN_VERSION"
      - if: runner.os == 'Linux'
        run: sudo apt-get update && sudo apt-get install --yes gcc-mingw-w64-x86-64 musl-tools
      - run: cargo xtask dist --target "$TARGET" --repository-url "$GITHUB_SERVER_URL/$GITHUB_REPOSITORY"
      - if: endsWith(matrix.target, 'musl')
        run: CC=musl-gcc cargo xtask dist --target "$TARGET" --baseline
      - uses: actions/upload-artifact@bbbca2ddaa5d8feaa63e36b76fdaad77386f024f # v7.0.0
        with:
          name: ${{ matrix.target }}
          path: target/dist
          overwrite: true

  try:
    needs: build
    strategy:
      fail-fast: false
      matrix:
        include:
          - { runner: ubuntu-latest, target: x86_64-unknown-linux-musl }
          - { runner: ubuntu-24.04-arm, target: aarch64-unknown-linux-musl }
          - { runner: macos-latest, target: aarch64-apple-darwin }
          - { runner: macos-15-intel, target: x86_64-apple-darwin }
          - { runner: windows-latest, target: x86_64-pc-windows-gnu }
    runs-on: ${{ matrix.runner }}
    steps:
      - uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
        with:
          persist-credentials: false
      - uses: actions/download-artifact@3e5f45b2cfb9172054b4087a40e8e0b5a5461e7c # v8.0.1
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
        uses: ./ # zizmor: ignore[self-repository] actionlint does not know the form $/.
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
      - uses: actions/download-artifact@3e5f45b2cfb9172054b4087a40e8e0b5a5461e7c # v8.0.1
        with:
          pattern: "*-*"
          path: artifacts
      - run: |
          mkdir dist
          for directory in artifacts/*; do cp -R "$directory/." dist; done
          cd dist
          sha256sum --check ./*.sha256
      - uses: actions/upload-artifact@bbbca2ddaa5d8feaa63e36b76fdaad77386f024f # v7.0.0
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
      - uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
        with:
          persist-credentials: false
      - uses: actions/download-artifact@3e5f45b2cfb9172054b4087a40e8e0b5a5461e7c # v8.0.1
        with:
          name: all
          path: target/dist
      - uses: actions/attest@1e69f48acb82d1966a394da916b4c1698aa569d6 # v4.2.2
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
      - uses: actions/download-artifact@3e5f45b2cfb9172054b4087a40e8e0b5a5461e7c # v8.0.1
        with:
          name: all
          path: target/dist
      - run: pipx install "uv==$UV_VERSION"
      # With the index to check, uv skips the wheels that an earlier try has uploaded.
      - run: uv publish --trusted-publishing always --check-url https://pypi.org/simple/ target/dist/*.whl

  npm:
    needs: gather
    runs-on: ubuntu-latest
    environment: release
    permissions:
      contents: read
      id-token: write
    steps:
      - uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
        with:
          persist-credentials: false
      - uses: actions/download-artifact@3e5f45b2cfb9172054b4087a40e8e0b5a5461e7c # v8.0.1
        with:
          name: all
          path: target/dist
      - run: npm install --prefix target/npm "npm@$NPM_VERSION" # zizmor: ignore[adhoc-packages] npm bundles all that it needs.
      - run: PATH=$PWD/target/npm/node_modules/.bin:$PATH packaging/release/npm.sh target/dist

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
      - uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
        with:
          persist-credentials: false
      - run: rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile minimal --no-self-update
      - id: trusted
        if: env.HAS_TOKEN != 'true'
        uses: rust-lang/crates-io-auth-action@c6f97d42243bad5fab37ca0427f495c86d5b1a18 # v1.0.5
      - run: packaging/release/crates.sh "$GITHUB_SERVER_URL/$GITHUB_REPOSITORY"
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
      - uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
        with:
          persist-credentials: false
      - uses: actions/download-artifact@3e5f45b2cfb9172054b4087a40e8e0b5a5461e7c # v8.0.1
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

  # The action downloads the archives of the GitHub release, and needs no registry.
  action:
    needs: github
    runs-on: ubuntu-latest
    environment: release
    permissions:
      contents: write
    steps:
      - uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
        with:
          persist-credentials: false
      - uses: actions/download-artifact@3e5f45b2cfb9172054b4087a40e8e0b5a5461e7c # v8.0.1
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
          OFFBRANCH_TOKEN: ${{ github.token }}
