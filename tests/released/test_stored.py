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
from released.store import WATCH, facts, stream, table_facts

pytestmark = pytest.mark.filterwarnings("ignore::tailcut.TailWarning")

HERE = Path(__file__).parent
PICKLES = sorted(HERE.glob("*/*.pickle"))
STORED = [path for path in (x.with_suffix(".json") for x in PICKLES) if path.exists()]
MODELS = [path for path in STORED if path.stem.startswith("fit")]


def each(paths):
    return pytest.mark.parametrize("path", paths, ids=lambda p: f"{p.parent.name}-{p.stem}")


def opened(path):
    if path.match("*/scipy_*") and np.lib.NumpyVersion(np.__version__) < "2.0.0":
        pytest.skip("SciPy's own object holds a random state of NumPy 2, which NumPy 1 cannot open")
    return pickle.loads(path.read_bytes())


def leaves(item):
    if isinstance(item, dict):
        item = list(item.items())
    return [x for part in item for x in leaves(part)] if isinstance(item, list | tuple) else [item]


def assert_as_recorded(item, path):
    recorded = json.loads((path.parent / "recorded.json").read_text(encoding="utf-8"))
    # A table's JSON holds less than its pickle, and has a record of its own.
    name, found = (path.name, table_facts) if path.name in recorded else (path.stem, facts)
    expected = [
        pytest.approx(x, rel=1e-10, nan_ok=True) if type(x) is float else x
        for x in leaves(recorded[name])
    ]
    assert leaves(json.loads(json.dumps(found(item), default=str))) == expected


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


@each(STORED)
def test_any_model_opens_with_its_numbers_and_keeps_them_when_stored_again(path):
    model = tailcut.load(path)
    assert_as_recorded(model, path)
    assert_as_recorded(tailcut.load(model.to_json()), path)


def test_a_watch_goes_on_from_its_state(command):
    Path("state.json").write_bytes((HERE / "da4415b" / "watch_state.json").read_bytes())
    Path("more.csv").write_text(f"k,v\na,{stream()[2500]}\nb,500\n")
    (alarm,) = command(f"watch more.csv {WATCH} --by k --state state.json").splitlines()
    assert json.loads(alarm)["level"] == pytest.approx(3.0965737631278953, rel=0.15)
    monitors = json.loads(Path("state.json").read_text())["monitors"]
    assert [tailcut.load(json.dumps(x)).seen for x in monitors.values()] == [1251, 1251]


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
