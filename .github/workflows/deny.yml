name: Dependencies

on:
  push:
  pull_request:
  # Advisories appear without any commit.
  schedule:
    - cron: "17 5 * * 1"

permissions:
  contents: read

jobs:
  deny:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - run: rustup update stable
      - run: cargo install --locked cargo-deny
      - run: cargo deny check
