"""Measure fit_conditional: ``python -m conditional.report [SET] [PART ...] [--data DIR]``.

Tune on "tuning" alone. The other sets keep their worth only while no choice depends on them.
"""

import argparse
import time
import warnings
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from auto.tables import table
from scipy import stats

import tailcut
from conditional import models, tables
from conditional.tables import CHANCES, Floats

SEED = 22
FAR = 0.001
SETS = {
    "tuning": (
        tables.TUNING,
        models.TUNING,
        models.TUNING_NOISE,
        models.TUNING_GROUPS,
        models.TUNING_TRIPLES,
        models.TUNING_COUNTS,
    ),
    "unseen": (tables.UNSEEN, models.UNSEEN, models.UNSEEN_NOISE, models.UNSEEN_GROUPS, {}, {}),
    "later": ({}, models.LATER, {}, {}, {}, models.LATER_COUNTS),
}
# Each part, and its number of samples of a model.
PARTS = {"tables": 1, "models": 10, "noise": 20, "groups": 2, "triples": 10, "counts": 10}
# The errors of EQRN and gbex at 0.001 and 0.0001, read from Pasche and Engelke's figures.
PUBLISHED = {
    "binorm": ((2.57, 4.06), (8.74, 12.48)),
    "cosnorm2d": ((6.82, 8.42), (20.78, 21.34)),
    "cosnorm": ((8.34, 13.44), (26.46, 60.82)),
}


def _rms(errors: Any) -> float:
    return float(np.sqrt(np.mean(np.square(errors))))


def _levels(model: Any, p: float, covariates: pd.DataFrame) -> Floats:
    return np.asarray(model.tail_quantile(p, covariates))


def _cover(model: Any, p: float, covariates: pd.DataFrame, truth: Any) -> tuple[float, float]:
    """The share of rows whose 95% interval holds the truth, and its median width over the truth."""
    low, high = map(np.asarray, model.quantile_confint(p, covariates, 0.95))
    return float(np.mean((low <= truth) & (truth <= high))), float(np.median((high - low) / truth))


def _with_means(lines: Sequence[Sequence[Any]], geometric: Sequence[int]) -> list[Sequence[Any]]:
    columns = enumerate(list(zip(*lines, strict=True))[1:])
    means = [float((stats.gmean if i in geometric else np.mean)(cells)) for i, cells in columns]
    return [*lines, ["mean (geometric for ratios of errors)", *means]]


def real(chosen: Mapping[str, tables.Table], data: Path | None) -> None:
    lines: dict[float, list[list[Any]]] = {p: [] for p in CHANCES}
    for name, split in tables.splits(chosen, data):
        plain = tailcut.fit(split.values, "auto")
        start = time.perf_counter()
        model = tailcut.fit_conditional(split.values, split.covariates, cycles=split.cycles)
        seconds = time.perf_counter() - start
        for p in CHANCES:
            rivals = _levels(model, p, split.test_covariates), split.boosted[p]
            found = (split.measures(levels, p) for levels in (*rivals, plain.tail_quantile(p)))
            loss, passed, uneven = zip(*found, strict=True)
            ratios = loss[0] / loss[2], loss[1] / loss[2], loss[0] / loss[1]
            lines[p].append([name, *ratios, *passed, *uneven, seconds])
    header = ["table", "loss over auto's", "LightGBM", "loss over LightGBM's"]
    header += ["passed", "LightGBM", "auto", "unevenness", "LightGBM", "auto", "seconds"]
    for p in CHANCES:
        table(f"Real tables, p = {p}", header, _with_means(lines[p], range(3)))


def _samples(model: models.Model, count: int) -> Iterator[list[float]]:
    for index in range(count):
        sample = model.draw(np.random.default_rng([SEED, index]))
        rows, truth = sample.test_covariates, sample.truth.isf(FAR)
        fitted = tailcut.fit_conditional(
            sample.values, sample.covariates, cycles=model.cycles, times=sample.times
        )
        levels = _levels(fitted, FAR, rows)
        plain = tailcut.fit(sample.values, "auto").tail_quantile(FAR)
        # A level that is not positive counts as a miss by a factor of 1,000.
        misses = [_rms(np.log(np.maximum(q / truth, 1e-3))) for q in (levels, plain)]
        passed = np.mean(sample.truth.sf(levels)) / FAR
        warned = any("own rows contradict" in doubt for doubt in fitted.warnings)
        yield [*misses, passed, *_cover(fitted, FAR, rows, truth), len(fitted.covariates), warned]


def simulated(title: str, chosen: Mapping[str, models.Model], count: int) -> None:
    """A miss is the RMS of log(level / truth), over rows and samples."""
    lines = []
    for name, model in chosen.items():
        found = np.array(list(_samples(model, count)))
        miss, plain = _rms(found[:, 0]), _rms(found[:, 1])
        lines.append([f"{name}, n = {model.n:,}", miss, plain, miss / plain, *found[:, 2:].mean(0)])
    header = "model", "miss", "auto's", "ratio", "passed", "cover", "width", "covariates used"
    title = f"{title}, p = {FAR}, {count} samples each"
    table(title, [*header, "contradicted"], _with_means(lines, [2]))


def _of_counts(model: models.Model, index: int) -> list[float]:
    sample = model.draw(np.random.default_rng([SEED, index]))
    rows, law = sample.test_covariates, sample.truth
    fitted = tailcut.fit_conditional(sample.values, sample.covariates, cycles=model.cycles)
    tied = tailcut.fit_conditional(
        sample.values, sample.covariates, cycles=model.cycles, ties="keep"
    )
    levels, truth = _levels(fitted, FAR, rows), law.isf(FAR)
    low, high = np.round(fitted.quantile_confint(FAR, rows))
    misses = [np.mean(abs(q.round() - truth)) for q in (levels, _levels(tied, FAR, rows))]
    passed = [np.mean(law.sf(q)) / FAR for q in (levels, levels.round())]
    warned = any("whole numbers" in doubt for doubt in fitted.warnings)
    return [*misses, *passed, np.mean((low <= truth) & (truth <= high)), warned]


def counts(chosen: Mapping[str, models.Model], count: int) -> None:
    """A miss is the mean distance of the rounded level from the true one."""
    lines = [
        [f"{name}, n = {model.n:,}", *np.mean([_of_counts(model, i) for i in range(count)], 0)]
        for name, model in chosen.items()
    ]
    header = "model", "miss", 'with ties="keep"', "passed", "once rounded", "cover", "warned"
    table(f"Counts, p = {FAR}, {count} samples each", header, _with_means(lines, []))


def _against_truth(
    values: pd.Series, model: Any, p: float, test: pd.DataFrame, covariates: list[str]
) -> list[float]:
    truth, rows = test[f"q{1 - p:g}"].to_numpy(), test[covariates]
    plain = tailcut.fit(values, "auto").tail_quantile(p)
    error = _rms(_levels(model, p, rows) - truth)
    return [error, _cover(model, p, rows, truth)[0], _rms(plain - truth)]


def eva(folder: Path) -> None:
    train, test = (pd.read_csv(folder / f"eva2023_{end}") for end in ("train.csv.gz", "test.csv"))
    values = train.pop("Y")
    model = tailcut.fit_conditional(values, train, cycles={"WindDirection": 2 * np.pi})
    line = _against_truth(values, model, 0.0001, test, list(train))
    table("EVA 2023, p = 0.0001", ["RMSE", "cover", "auto's RMSE"], [line])


def eqrn(folder: Path) -> None:
    """Fits the authors' training and validation rows together, as there is nothing to tune."""
    lines, names = [], [f"x{i}" for i in range(1, 11)]
    for name, published in PUBLISHED.items():
        train, test = (pd.read_csv(folder / f"eqrn_{name}_{x}.csv.gz") for x in ("train", "test"))
        model = tailcut.fit_conditional(train.y, train[names])
        for p, theirs in zip((0.001, 0.0001), published, strict=True):
            lines.append([name, str(p), *_against_truth(train.y, model, p, test, names), *theirs])
    table("EQRN's samples", ["scale", "p", "RMSE", "cover", "auto's RMSE", "EQRN", "gbex"], lines)


def main() -> None:
    challenges = {"eva": eva, "eqrn": eqrn}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("set", nargs="?", default="tuning", choices=[*SETS, *challenges])
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; all by default")
    parser.add_argument("--data", type=Path, help="the folder that holds records/ and regression/")
    parser.add_argument("--samples", type=int, help="of each simulated model")
    parser.add_argument("--only", default="", help="the tables and models with this in their name")
    given = parser.parse_args()
    if unknown := set(given.parts) - PARTS.keys():
        parser.error(f"unknown part {min(unknown)}; choose from {', '.join(PARTS)}")
    warnings.simplefilter("ignore")
    if given.set in challenges:
        if given.data is None:
            parser.error(f"{given.set} needs --data")
        return challenges[given.set](given.data / "regression")
    titles = {"models": "Models", "noise": "Covariates of noise", "groups": "1,000 groups of 30"}
    titles["triples"] = "Effects of three covariates"
    for (part, count), every in zip(PARTS.items(), SETS[given.set], strict=True):
        chosen: Any = {name: case for name, case in every.items() if given.only in name}
        if not chosen or part not in (given.parts or PARTS):
            continue
        if part == "tables":
            real(chosen, given.data)
        elif part == "counts":
            counts(chosen, given.samples or count)
        else:
            simulated(titles[part], chosen, given.samples or count)


if __name__ == "__main__":
    main()
