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

  shaders:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - run: rustup toolchain install 1.95 --profile minimal && rustup default 1.95
      - run: scripts/check-shaders

  # The whole suite needs f64 on the GPU, which only Vulkan has. These jobs test what differs between
  # systems, and run the shaders on Windows' software adapter and on the Mac's virtual GPU.
  other-systems:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { system: windows-latest, backend: dx12 }
          - { system: macos-latest, backend: metal }
    runs-on: ${{ matrix.system }}
    env:
      WGPU_BACKEND: ${{ matrix.backend }}
    defaults:
      run:
        shell: bash
    steps:
      - run: git config --global core.autocrlf false
      - uses: actions/checkout@v4
      - run: rustup toolchain install 1.95 --profile minimal && rustup default 1.95
      - run: cargo run --locked -- devices
      - run: 'cargo test --locked --lib -- gpu:: device:: output::folder simulation::devices'
      - run: 'cargo test --locked --test cli -- folders:: gpu::'
      - run: cargo run --locked -- run lift_off --device gpu --driver tiled --cells 200x40
      - run: cargo run --locked -- run lift_off --device cpu --cells 200x40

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
