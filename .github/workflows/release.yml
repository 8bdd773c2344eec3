# Pushing the tag vVERSION builds, tries and uploads everything. CONTRIBUTING.md lists what the
# registries need beforehand.
name: Release

on:
  push:
    tags: ["v[0-9]+.[0-9]+.[0-9]+"]

permissions:
  contents: read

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
        run: grep -Fx "version = \"${GITHUB_REF_NAME#v}\"" Cargo.toml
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
      - run: |
          shopt -s nullglob
          for archive in dist/*.tar.gz; do tar -xzf "$archive"; done
          for archive in dist/*.zip; do unzip -q "$archive"; done
          directories=(offbranch-*/)
          [ ${#directories[@]} -gt 0 ]
          for directory in "${directories[@]}"; do .ci/publish "${directory}offbranch"; done

  upload:
    needs: try
    runs-on: ubuntu-latest
    environment: release
    permissions:
      attestations: write
      contents: write
      id-token: write
      packages: write
    env:
      GH_TOKEN: ${{ github.token }}
    steps:
      - uses: actions/checkout@11bd71901bbe5b1630ceea73d27597364c9af683 # v4.2.2
      - uses: actions/download-artifact@d3f86a106a0bac45b974a628896c90dbdf5c8093 # v4.3.0
        with:
          path: target/artifacts
      - name: Gather the packages
        run: |
          mkdir target/dist target/wheels
          for directory in target/artifacts/*; do cp -R "$directory/." target/dist; done
          mv target/dist/*.whl target/wheels
          cd target/dist
          sha256sum --check ./*.sha256
      - uses: actions/attest-build-provenance@e8998f949152b193b063cb0ec769d69d929409be # v2.4.0
        with:
          subject-path: |
            target/dist/*.tar.gz
            target/dist/*.zip
            target/dist/install.sh
      - name: The release, and the tag by which workflows name the action
        run: |
          gh release create "$GITHUB_REF_NAME" --verify-tag --notes 'See CHANGELOG.md.' \
            target/dist/*.tar.gz* target/dist/*.zip* target/dist/install.sh
          git push --force origin "HEAD:refs/tags/${GITHUB_REF_NAME%%.*}"
      - uses: pypa/gh-action-pypi-publish@ed0c53931b1dc9bd32cbe73a98c7f6766f8a527e # v1.13.0
        with:
          packages-dir: target/wheels
      - name: npm, with the launcher after the packages that it needs
        run: |
          for package in ./target/dist/offbranch-[a-z]*.tgz ./target/dist/offbranch-[0-9]*.tgz; do
            npx --yes npm@11 publish --provenance --access public "$package"
          done
      - name: The image
        run: |
          image=ghcr.io/${GITHUB_REPOSITORY,,}
          docker login ghcr.io --username "$GITHUB_ACTOR" --password-stdin <<<"$GH_TOKEN"
          docker buildx create --use
          docker buildx build --build-arg BINARY=prebuilt --platform linux/amd64,linux/arm64 \
            --provenance true --tag "$image:${GITHUB_REF_NAME#v}" --tag "$image:latest" --push .
      - id: crates
        uses: rust-lang/crates-io-auth-action@b7e9a28eded4986ec6b1fa40eeee8f8f165559ec # v1.0.3
      - run: rustup update stable && cargo publish --workspace --exclude xtask --locked --no-verify
        env:
          CARGO_REGISTRY_TOKEN: ${{ steps.crates.outputs.token }}
