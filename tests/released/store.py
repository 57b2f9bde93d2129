"""Store what a user could have stored with the installed release: ``store.py FOLDER``.

Each folder beside this script is named after the commit that wrote it. Never write one again.
"""

import dataclasses
import json
import pickle
import sys
import tempfile
import warnings
from functools import partial
from pathlib import Path

import numpy as np

import tailcut
from tailcut import methods, study
from tailcut.cli import main as command

WATCH = "-c v -p 0.01 --window 1000"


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
        **any_tail(values, capped),
        **in_time(),
    }


def any_tail(values: np.ndarray, capped: np.ndarray) -> dict[str, object]:
    rng = np.random.default_rng(2)
    modes = np.where(rng.random(600) < 0.1, rng.uniform(85, 95, 600), rng.gamma(4, 3, 600))
    labels = [1, 2.5, "a", None, ("b", 1), np.datetime64("2020-01-01")] * 100
    return {
        "fit_auto": tailcut.fit(values, "auto"),
        "fit_auto_capped": tailcut.fit(capped, "auto"),
        "fit_auto_modes": tailcut.fit(modes, "auto"),
        "fit_auto_dust": tailcut.fit(np.where(values > 0, values, 1e-16 * (values > -1)), "auto"),
        "fit_eqd_lower": tailcut.fit(values, methods.Eqd(resamples=5), tail="lower"),
        "fit_gpd": tailcut.fit(values, methods.Gpd(threshold=1.0)),
        "groups_auto": tailcut.fit_groups(values, labels, "auto"),
        "matrix_auto": tailcut.fit_many(np.stack([values, modes]), "auto"),
        "power_law": tailcut.power_law_test(abs(values), resamples=20),
    }


def stream() -> np.ndarray:
    """With an incident and a lasting change."""
    values = np.random.default_rng(3).lognormal(0, 0.5, 6000)
    values[1500:1520] += 30
    values[3000:] *= 5
    return values


def in_time() -> dict[str, object]:
    shocks = np.random.default_rng(4).standard_exponential(3001) ** -0.25
    flow = np.maximum(shocks[1:], shocks[:-1])
    days = np.datetime64("2000-01-01") + np.arange(3000)
    monitors = {
        "monitor": (tailcut.Monitor(0.01, 1000), 4321),
        "monitor_young": (tailcut.Monitor(), 60),
        "monitor_lower": (tailcut.Monitor(1e-3, method=methods.Gpd(k=50), tail="lower"), 2500),
    }
    for monitor, count in monitors.values():
        monitor.update(stream()[:count])
    return {
        "fit_in_clusters": tailcut.fit(flow, "auto", times=days),
        "fit_samsee_in_clusters": tailcut.fit(flow, times=days),
        "series": tailcut.fit_series(flow, days),
        "series_lower": tailcut.fit_series(-flow, method="samsee", per_year=100, tail="lower"),
        "series_by_runs": tailcut.fit_series(flow, days, methods.Gpd(threshold=2.0), "2d"),
        "extremal_index": tailcut.extremal_index(flow),
        "backtest": tailcut.backtest(tailcut.fit(flow[:1500], "auto"), flow[1500:]),
        **{name: monitor for name, (monitor, _) in monitors.items()},
    }


def watched(folder: Path) -> None:
    """The state of a watch of two labels, which has read the start of `stream`."""
    rows = [f"{'ab'[at % 2]},{x!r}\n" for at, x in enumerate(stream()[:2500].tolist())]
    with tempfile.TemporaryDirectory() as scratch:
        (source := Path(scratch) / "stream.csv").write_text("k,v\n" + "".join(rows))
        state = folder / "watch_state.json"
        command(["watch", str(source), *WATCH.split(), "--by", "k", "--state", str(state)])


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
    if isinstance(item, tailcut.SeriesFit):
        years, x = [1, 10, 1000], np.array([-9, -2.5, -1.2, 1.2, 2.5, 9])
        figures = [item.years, item.rate, item.record, item.reading, item.run, item.warnings]
        figures += [item.return_level(years), item.return_period(x), item.score(x)]
        figures += [item.return_level_confint(years, kind=k) for k in ("honest", "asymptotic")]
        return facts([*figures, item.fit, item.extremal_index, item.events.to_text()])
    if isinstance(item, tailcut.Monitor):
        settings = [item.p, item.window, item.warm_up, item.tail, item.method, item.seen]
        return facts([*settings, item.changes, item.level, item.score([0.1, 1, 5, 20, 100])])
    if isinstance(item, tailcut.ExtremalIndex | tailcut.PowerLawTest):
        return json.loads(json.dumps(item.to_dict()))
    if isinstance(item, tailcut.Backtest):
        return [item.verdict, item.records()]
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


def table_facts(table: tailcut.Fits) -> object:
    """What a table of fits gives without its data."""
    p = [0.1, 1e-4]
    figures = [table.tail_quantile(p), table.quantile_confint(p), table.confint()]
    return facts([type(table).__name__, table.to_text(), *figures])


def main(folder: Path) -> None:
    warnings.simplefilter("ignore", tailcut.TailWarning)
    folder.mkdir()
    lines = []
    for name, item in made().items():
        (folder / f"{name}.pickle").write_bytes(pickle.dumps(item))
        if hasattr(item, "to_json"):
            (folder / f"{name}.json").write_text(item.to_json(), encoding="utf-8")
        lines.append(f"{json.dumps(name)}: {json.dumps(facts(item), default=str)}")
        if isinstance(item, tailcut.Fits):
            lines.append(f'"{name}.json": {json.dumps(table_facts(item))}')
    watched(folder)
    (folder / "recorded.json").write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
