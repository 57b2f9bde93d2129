#!/bin/sh
# Installs the wheel, the sdist and the committed tree into clean environments outside the
# checkout, and runs the library and the command from each. `make test-install` calls it.
set -eu
checkout=$(pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
unset VIRTUAL_ENV PYO3_PYTHON
# The two builds from source share their compiled dependencies.
export CARGO_TARGET_DIR="${CARGO_TARGET_DIR:-$scratch/target}"
cd "$scratch"

for source in "$checkout"/dist/*.whl "$checkout"/dist/*.tar.gz "git+file://$checkout"; do
    echo "== $source"
    rm -rf env
    "${PYTHON:-python3}" -m venv env
    python=env/bin/python
    [ -d env/bin ] || python=env/Scripts/python
    "$python" -m pip install --quiet --disable-pip-version-check "$source"
    "$python" "$checkout/tests/smoke.py"
done
