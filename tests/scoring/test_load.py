"""`load` opens every kind of model, from its text or its path."""

import json
import tracemalloc

import numpy as np
import pytest

import tailcut

pytestmark = pytest.mark.filterwarnings("ignore::tailcut.TailWarning")
DATA = np.random.default_rng(1).pareto(2, 1000)
MAKERS = {
    "fit": lambda: tailcut.fit(DATA),
    "series": lambda: tailcut.fit_series(DATA, per_year=365),
    "groups": lambda: tailcut.fit_groups(DATA, ["a", "b"] * 500),
    "fits": lambda: tailcut.fit_many(DATA.reshape(2, -1)),
}


@pytest.mark.parametrize("kind", MAKERS)
def test_text_bytes_and_paths_open_alike(kind, tmp_path):
    model = MAKERS[kind]()
    text, path = model.to_json(), tmp_path / "{model}.json"
    path.write_text(text, encoding="utf-16")
    rewritten = "\n" + json.dumps(json.loads(text), indent=1)
    for source in text, text.encode(), rewritten, path, str(path):
        opened = tailcut.load(source)
        assert type(opened) is type(model)
        assert opened.to_json() == text


@pytest.mark.parametrize("text", ["", "{", "{}", "[1]", '{"format": 1', b"\xff\x00", "x" * 5000])
def test_what_is_no_model_is_refused(text):
    with pytest.raises(tailcut.DataError, match="model"):
        tailcut.load(text)


def test_other_faults_name_their_cause(tmp_path):
    with pytest.raises(tailcut.DataError, match=r"'forest'.*upgrade tailcut"):
        tailcut.load('{"kind": "forest", "format": 1}')
    with pytest.raises(FileNotFoundError, match=r"absent\.json"):
        tailcut.load(str(tmp_path / "absent.json"))
    with pytest.raises(TypeError, match="text or its path"):
        tailcut.load(3)


@pytest.mark.parametrize("kind", ["fit", "series", "groups", "monitor"])
def test_a_file_past_its_limit_is_refused_unread(kind, tmp_path):
    path = tmp_path / "model"
    with path.open("wb") as stream:
        stream.write(f'{{"kind": "{kind}", "format": 1'.encode())
        stream.truncate(3 << 30)
    tracemalloc.start()
    with pytest.raises(tailcut.DataError, match="MiB, so it is no model"):
        tailcut.load(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20 << 20
