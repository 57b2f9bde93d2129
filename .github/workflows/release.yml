# A tag such as v0.1.0 gets a draft release with the wheels and the sdist attached. A run started
# by hand only builds and tests them. Nothing is published to an index.
name: release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  build:
    strategy:
      fail-fast: false
      matrix:
        runner: [ubuntu-24.04, ubuntu-24.04-arm, macos-15, macos-15-intel, windows-2025]
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - name: Install Rust
        run: rustup toolchain install stable --profile minimal --no-self-update && rustup default stable

      - name: Build, audit and try the wheel, the sdist and a git install
        if: runner.os != 'Windows'
        run: make test-install PYTHON=python
      - name: Build and try the wheel
        if: runner.os == 'Windows'
        run: |
          python -m pip install 'maturin>=1.9.4,<2'
          maturin build --release --locked --out dist
          python -m pip install dist/*.whl
          python tests/smoke.py

      - uses: actions/setup-python@v6
        with:
          python-version: "3.14"
      - name: Try the same wheel on a later Python
        run: |
          python -m pip install dist/*.whl
          python tests/smoke.py
      - name: Hold the tag to the version
        if: github.ref_type == 'tag'
        run: test "$(python -c 'import tailcut; print("v" + tailcut.__version__, end="")')" = "$GITHUB_REF_NAME"

      - name: Keep one sdist
        if: matrix.runner != 'ubuntu-24.04'
        run: rm -f dist/*.tar.gz
      - uses: actions/upload-artifact@v6
        with:
          name: dist-${{ matrix.runner }}
          path: dist
          if-no-files-found: error

  attach:
    if: github.event_name == 'push'
    needs: build
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v7
        with:
          path: dist
          merge-multiple: true
      - name: Draft the release
        env:
          GH_TOKEN: ${{ github.token }}
          GH_REPO: ${{ github.repository }}
        run: gh release create "$GITHUB_REF_NAME" dist/* --draft --verify-tag --generate-notes
