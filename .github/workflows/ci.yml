name: CI

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:

permissions:
  contents: read

env:
  RUST_VERSION: "1.95"

jobs:
  check:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
        with:
          # The API check needs the released commit.
          fetch-depth: 0
      - run: rustup toolchain install "$RUST_VERSION" --profile default && rustup default "$RUST_VERSION"
      - run: .ci/run

  binaries:
    strategy:
      fail-fast: false
      matrix:
        include:
          - {system: linux, runner: ubuntu-22.04, program: marc4twin}
          - {system: macos, runner: macos-latest, program: marc4twin}
          - {system: windows, runner: windows-latest, program: marc4twin.exe}
    runs-on: ${{ matrix.runner }}
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - run: rustup toolchain install "$RUST_VERSION" --profile minimal && rustup default "$RUST_VERSION"
      - run: cargo build --locked --release -p marc4twin
      - run: target/release/${{ matrix.program }} run scenarios/boards
      - run: mkdir dist && cp target/release/${{ matrix.program }} README.md LICENSE-MIT LICENSE-APACHE dist/
      - uses: actions/upload-artifact@v4
        with:
          name: marc4twin-${{ matrix.system }}
          path: dist
