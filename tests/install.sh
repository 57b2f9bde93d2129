#!/bin/sh
# Installs the wheel, the sdist and the committed tree into clean environments outside the
# checkout, and runs the library and the command from each. `make test-install` calls it.
set -eu
checkout=$(pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
unset VIRTUAL_ENV PYO3_PYTHON
cd "$scratch"

for source in "$checkout"/dist/*.whl "$checkout"/dist/*.tar.gz "git+file://$checkout"; do
    echo "== $source"
    rm -rf env
    "${PYTHON:-python3}" -m venv env
    env/bin/pip install --quiet "$source"
    env/bin/python "$checkout/examples/synthetic_claims.py" claims.csv
    env/bin/tailcut fit claims.csv --save model.json
    env/bin/tailcut score model.json claims.csv --output scores.csv
    env/bin/python - <<'PYTHON'
import pathlib, numpy, tailcut
losses = numpy.loadtxt("claims.csv", delimiter=",", skiprows=1, usecols=1)
assert tailcut.fit(losses) == tailcut.TailFit.from_json(pathlib.Path("model.json").read_text())
package = pathlib.Path(tailcut.__file__).parent
assert (package / "_core.pyi").exists() and (package / "py.typed").exists()
PYTHON
done
