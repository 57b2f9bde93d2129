"""Whatever a release stored opens with the same numbers, and what is stored now will too."""

import io
import json
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import tailcut
from released.store import facts

pytestmark = pytest.mark.filterwarnings("ignore::tailcut.TailWarning")

HERE = Path(__file__).parent
PICKLES = sorted(HERE.glob("*/*.pickle"))
MODELS = [path.with_suffix(".json") for path in PICKLES if path.stem.startswith("fit")]


def each(paths):
    return pytest.mark.parametrize("path", paths, ids=lambda p: f"{p.parent.name}-{p.stem}")


def opened(path):
    if path.match("3336a51/scipy_*") and np.lib.NumpyVersion(np.__version__) < "2.0.0":
        pytest.skip("SciPy's own object holds a random state of NumPy 2, which NumPy 1 cannot open")
    return pickle.loads(path.read_bytes())


def leaves(item):
    if isinstance(item, dict):
        item = list(item.items())
    return [x for part in item for x in leaves(part)] if isinstance(item, list | tuple) else [item]


def assert_as_recorded(item, path):
    recorded = json.loads((path.parent / "recorded.json").read_text(encoding="utf-8"))[path.stem]
    expected = [pytest.approx(x, rel=1e-10) if type(x) is float else x for x in leaves(recorded)]
    assert leaves(facts(item)) == expected


class PublicOnly(pickle.Unpickler):
    def find_class(self, module, name):
        if module.partition(".")[0] == "tailcut":
            assert module in ("tailcut", "tailcut.methods", "tailcut.errors", "tailcut.study")
            assert not any(part.startswith("_") for part in name.split("."))
        return super().find_class(module, name)


@each(PICKLES)
def test_a_pickle_opens_with_its_numbers(path):
    assert_as_recorded(opened(path), path)


@each(MODELS)
def test_a_model_opens_with_its_numbers_and_is_stored_as_it_was(path):
    text = path.read_text(encoding="utf-8")
    fit = tailcut.TailFit.from_json(text)
    assert_as_recorded(fit, path)
    assert fit.to_json() == text


@each(PICKLES)
def test_a_new_pickle_names_public_paths_only(path):
    if path.stem == "scipy_lower":
        item = pickle.loads(path.with_stem("fit_lower_averaged").read_bytes()).to_scipy()
    else:
        item = opened(path)
    again = pickle.dumps(item)
    assert_as_recorded(PublicOnly(io.BytesIO(again)).load(), path)


def test_a_pickle_opens_before_tailcut_is_imported():
    code = "import pickle, sys; print(pickle.load(sys.stdin.buffer).group)"
    stored = (HERE / "3336a51" / "groups.pickle").read_bytes()
    done = subprocess.run([sys.executable, "-c", code], input=stored, capture_output=True)
    assert done.stdout.decode().strip() == "['a', 'b', None]", done.stderr
