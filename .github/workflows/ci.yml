name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - run: rustup toolchain install 1.95 --profile minimal --component clippy,rustfmt && rustup default 1.95
      - run: .ci/run

  # A run through the shaders on a machine with no GPU and no display. Copy this job to use cutwave in CI.
  headless-gpu-run:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - run: rustup toolchain install 1.95 --profile minimal && rustup default 1.95
      - run: sudo apt-get update && sudo apt-get install --yes mesa-vulkan-drivers ffmpeg
      - run: cargo run --release -- run lift_off --device gpu --cells 400x80 --video --out out/lift_off
      - uses: actions/upload-artifact@v4
        with:
          name: lift_off
          path: out/lift_off
