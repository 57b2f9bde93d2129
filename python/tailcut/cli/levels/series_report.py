"""What ``levels`` prints: one series in full, or a table of groups."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

from tailcut import DataError, SeriesFit
from tailcut._results import beside as side_by_side
from tailcut._results.levels import At
from tailcut._results.text.figures import wrapped
from tailcut._results.text.table import Table, json_safe
from tailcut.cli.levels.series import Group, Rows, in_flags
from tailcut.cli.shared import layers, terminal

_PERIODS_OF_GROUPS = [10.0, 100.0]


class Report(NamedTuple):
    """The same result for people and for programs."""

    text: str
    plain: dict[str, Any]


def of(
    rows: Rows,
    groups: list[Group],
    periods: list[float],
    at: str | None,
    beside: list[Group] | None,
) -> Report:
    """Work out the levels, for the usual periods if none are given. ``beside`` is of peaks."""
    time = ",".join(rows.time) or None
    about = {"column": rows.column, "time": time}
    along = "row position" if time is None else f"column {terminal.one_line(time)}"
    lines = [f"Column: {terminal.one_line(rows.column)}", f"Time: {along}"]
    if rows.by is None:
        assert groups[0].fit is not None
        fit = _reworded(groups[0].fit)
        periods = periods or fit.usual_periods()
        if min(periods) < fit._shortest:
            raise DataError(f"{_too_short(fit)} Give longer --years.")
        plain, peaks = about | _plain(fit, periods, at), None
        if beside is not None:
            if beside[0].fit is None:
                raise DataError(f"the peaks could not be fitted: {beside[0].error}")
            peaks = _reworded(beside[0].fit)
            _add_peaks(plain, fit, beside[0], periods, at)
        return Report("\n".join([*lines, fit.summary(periods, at=at, beside=peaks)]), plain)
    periods = periods or _PERIODS_OF_GROUPS
    records = [
        {"group": label, "ok": fit is not None, "error": error}
        | ({} if fit is None else _plain(_reworded(fit), periods, at))
        for label, fit, error in groups
    ]
    for record, group, other in zip(records, groups, beside or (), strict=False):
        if group.fit is not None:
            _add_peaks(record, group.fit, other, periods, at)
    fits = [fit for _, fit, _ in groups if fit is not None]
    # What every group's trend assumes is said once, and not in each row.
    assumed = [x.trend._assumed(x._one_time(at)) for x in fits if x.trend is not None]
    defined = [side_by_side.definitions(fits[0])] * (beside is not None)
    table = _table(records, assumed + defined)
    lines += [f"Groups: {terminal.one_line(rows.by)}", table.to_text(), *map(wrapped, defined)]
    if assumed:
        when = "the end of each record" if at is None else terminal.one_line(at)
        lines.append(wrapped(f"The levels are for {when}. {max(assumed, key=len)}"))
    return Report("\n".join(lines), about | {"by": rows.by, "groups": records})


def with_layers(
    report: Report, groups: list[Group], priced: list[layers.Layer], at: str | None
) -> Report:
    """Add each series' layers. Among groups, one that cannot be priced does not stop the rest."""
    records, is_single = report.plain.get("groups", [report.plain]), "groups" not in report.plain
    prices: list[list[layers.Price]] = []
    notes: list[str] = []
    for (label, fit, _), record in zip(groups, records, strict=True):
        own, said = [], []
        for layer in priced if fit is not None else ():
            assert fit is not None
            try:
                found, remarks = layers.of_series(fit, [layer], at)
            except DataError as error:
                if is_single:
                    raise
                found = [layers.Price(layer, *[math.nan] * 4)]
                remarks = [f"In group {label!r:.60}, {error}."]
            own += found
            said += remarks
        if own:
            record["layers"] = [price.plain("hits_a_year") for price in own]
            record["notes"] += dict.fromkeys(said)
        prices.append(own)
        notes += said
    if is_single:
        lines = [price.yearly_line() for price in prices[0]]
    else:
        lines = [layers.table([group.label for group in groups], prices, yearly=True)]
    return Report("\n".join([report.text, "", *lines, *layers.remarks(notes)]), report.plain)


def _add_peaks(
    record: dict[str, Any], fit: SeriesFit, peaks: Group, periods: list[float], at: str | None
) -> None:
    if peaks.fit is None:
        record["peaks"] = None
        record["notes"].append(f"The peaks could not be fitted: {peaks.error}.")
        return
    when = fit.trend.end if at is None and fit.trend is not None else at
    record["peaks"] = _plain(_reworded(peaks.fit), periods, when)
    record["notes"] += side_by_side.notes((fit, peaks.fit), periods, when)


def _reworded(fit: SeriesFit) -> SeriesFit:
    return replace(fit, warnings=tuple(map(in_flags, fit.warnings)))


def _too_short(fit: SeriesFit) -> str:
    return (
        f"Events are {fit._shortest:.3g} years apart on average, and no shorter period has a level."
    )


def _plain(fit: SeriesFit, periods: list[float], at: At) -> dict[str, Any]:
    levels = []
    for period in periods:
        found = [math.nan] * 3
        if period >= fit._shortest:
            found = list(map(float, fit._with_ends(period, at)))
        value, *ends = map(json_safe, found)
        levels.append({"years": period, "value": value, "confint": ends})
        if fit.trend is not None:
            pace = fit.trend._per_decade(found[0], fit._one_time(at))
            levels[-1]["per_decade"] = json_safe(pace)
    possible = [period for period in periods if period >= fit._shortest]
    notes = fit._notes(possible, at) if possible else []
    notes += [_too_short(fit)] * (possible != periods)
    if fit.blocks is not None and fit.blocks.left_out:
        notes.append(f"Left out for their gaps: {fit.blocks._named(fit.blocks.left_out)}.")
    when = {} if fit.trend is None else {"at": fit._one_time(at)}
    return {**fit.to_dict(), **when, "levels": levels, "notes": notes}


def _table(records: list[dict[str, Any]], said: list[str]) -> Table:
    """One row for each group and period."""
    names: tuple[str, ...] = (
        "observed",
        "record",
        "events",
        "theta",
        "gamma",
        "years",
        "level",
        "lower",
        "upper",
    )
    paced = ("per_decade",) if any("trend" in record for record in records) else ()
    paired = any("peaks" in record for record in records)
    names = (*names, *paced, *("from_peaks", "peaks_lower", "peaks_upper") * paired)
    rows: list[tuple[Any, ...]] = []
    for record in records:
        if not record["ok"]:
            rows.append((record["group"], *[None] * len(names), None, record["error"]))
            continue
        counted = (record["years"], record["record"], record["events"])
        indexes = (record["extremal_index"]["theta"], record["fit"]["gamma"])
        peaks, own = record.get("peaks"), record["warnings"]
        theirs = [f"From peaks: {x}" for x in peaks["warnings"] if x not in own] if peaks else []
        doubts = " ".join([*own, *theirs, *(x for x in record["notes"] if x not in said)]) or None
        for place, level in enumerate(record["levels"]):
            other = peaks["levels"][place] if peaks else {}
            found = (
                f"{level['years']:.10g}",
                level["value"],
                *level["confint"],
                *map(level.get, paced),
                *(other.get("value"), *other.get("confint", [None] * 2)) * paired,
            )
            rows.append((record["group"], *counted, *indexes, *found, doubts, None))
    columns = dict(zip(("group", *names, "warning", "error"), zip(*rows, strict=True), strict=True))
    fit = next(record["fit"] for record in records if record["ok"])
    title = f"Return levels of the {fit['tail']} tail, by {fit['method']}, with 95% intervals"
    return Table(columns, title)
