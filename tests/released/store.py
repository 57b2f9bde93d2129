"""Store what a user could have stored with the installed release: ``store.py FOLDER``.

Each folder beside this script is named after the commit that wrote it. Never write one again.
"""

import dataclasses
import json
import pickle
import sys
import warnings
from functools import partial
from pathlib import Path

import numpy as np

import tailcut
from tailcut import methods, study


def made() -> dict[str, object]:
    values = np.random.default_rng(1).standard_t(3, 600)
    days = np.datetime64("2020-01-01") + np.arange(600)
    capped = np.minimum(np.round(10 * abs(values)), 40)
    lower = tailcut.fit(values, "averaged", tail="lower")
    return {
        "fit": tailcut.fit(values),
        "fit_lower_averaged": lower,
        "fit_rounded_and_capped": tailcut.fit(capped, "sihs"),
        "summary": tailcut.TailSummary(100, tail="lower").update(values),
        "matrix": tailcut.fit_many(values.reshape(3, -1), "averaged", k_max=60),
        "mapping": tailcut.fit_many(
            {"a": values[:200], "text": ["x"], "short": [1.0]},
            methods.SmoothIhs(smoother=tailcut.smooth),
        ),
        "groups": tailcut.fit_groups(values, ["a", "b", None] * 200, tail="lower", ties="keep"),
        "varying": tailcut.fit_varying(values, days, bandwidth=0.3, at=3),
        "varying_global_k": tailcut.fit_varying(values, bandwidth=0.3, k=60, at=3),
        "comparison": tailcut.compare(values, ["clauset", methods.Fixed(k=599)], p=0.01),
        "constancy": tailcut.constancy_test(values, k=60),
        "smoothed": tailcut.smooth(values[:40].cumsum()),
        "methods": [kind() for kind in methods.NAMES.values()] + [methods.Fixed(threshold=2)],
        "scipy_upper": tailcut.fit(values).to_scipy(),
        "scipy_lower": lower.to_scipy(),
        "functions": [
            partial(getattr(tailcut, name))
            for name in tailcut.__all__
            if name.islower() and callable(getattr(tailcut, name))
        ],
        "study": study.run("frechet", n=100, samples=5, scale=0.01),
        "reproduction": study.reproduce(scale=0.001),
    }


def facts(item: object) -> object:
    """What a user would read off a stored object, as plain values."""
    if isinstance(item, tailcut.TailSummary):
        return [item.n, item.k_max, facts(tailcut.fit(item, methods.Fixed(k=30)))]
    if isinstance(item, tailcut.TailFit):
        p = [0.5, 0.01, 1e-5]
        figures = [item.n, item.k, item.threshold, item.gamma, item.alpha, item.tail, item.method]
        figures += [item.tail_probability([-30, -3, 0, 3, 30]), item.tail_quantile(p)]
        for kind in "honest", "asymptotic":
            figures += [item.confint(kind=kind), item.quantile_confint(p, kind=kind)]
        return facts([*figures, item.expected_shortfall(p)])
    if isinstance(item, tailcut.Fits | tailcut.Comparison):
        return [type(item).__name__, item.to_text(), item.records(), facts(list(item))]
    if isinstance(item, study.Results | study.Reproduction):
        return item.to_text() if isinstance(item, study.Results) else item.to_markdown()
    if isinstance(item, partial):
        return item.func.__name__
    if hasattr(item, "ppf"):
        return facts(item.ppf([0.01, 0.5, 0.99]))
    if dataclasses.is_dataclass(item):
        return [type(item).__name__, facts(dataclasses.astuple(item))]
    if isinstance(item, list | tuple | np.ndarray):
        return [facts(part) for part in item]
    return item.item() if isinstance(item, np.generic) else item


def main(folder: Path) -> None:
    warnings.simplefilter("ignore", tailcut.TailWarning)
    folder.mkdir()
    lines = []
    for name, item in made().items():
        (folder / f"{name}.pickle").write_bytes(pickle.dumps(item))
        if isinstance(item, tailcut.TailFit):
            (folder / f"{name}.json").write_text(item.to_json(), encoding="utf-8")
        lines.append(f"{json.dumps(name)}: {json.dumps(facts(item))}")
    (folder / "recorded.json").write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
