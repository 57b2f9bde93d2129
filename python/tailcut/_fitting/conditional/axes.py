"""A variable as people read it: its name, its places, and the words for them."""

import calendar
from dataclasses import dataclass

import numpy as np

from tailcut._intake.arrays import Floats
from tailcut._results.conditional.design import Covariate, Variable
from tailcut._results.text.figures import number

_WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")


@dataclass(frozen=True)
class Axis:
    covariate: Covariate
    variable: Variable

    @property
    def part(self) -> str:
        """Which side of its covariate this is, if that has several."""
        kind = self.variable.kind
        if kind == "cycle" and self.covariate.type == "date":
            return "time of day" if self.variable.size == 1 else "season"
        return kind if kind in ("trend", "weekday", "missing") else ""

    @property
    def name(self) -> str:
        return self.covariate.name + f" ({self.part})" * bool(self.part)

    @property
    def has_labels(self) -> bool:
        return self.variable.kind in ("label", "weekday", "missing")

    @property
    def unit(self) -> str:
        units = {"time of day": "hour", "season": "day of the year", "times of day": "hour"}
        units["durations"] = "seconds"
        return "" if self.has_labels else units.get(self.part or self.covariate.holds, "")

    @property
    def _stretch(self) -> float:
        if self.unit != "hour":
            return 1.0
        return 24 / self.variable.period

    def places(self, column: Floats) -> Floats:
        """Where rows lie along it. A cycle keeps the user's own numbers, such as months 1 to 12."""
        kind, covariate = self.variable.kind, self.covariate
        if kind == "missing":
            return np.isnan(column).astype(float)
        within = covariate.type == "cycle" and covariate.high - covariate.low <= self.variable.size
        if kind in ("cycle", "weekday") and not within:
            # Rounded, since days since 1970 hold an hour only to ten digits.
            places = self.variable.phases(column) * self._stretch
            return places.round(6) if covariate.type == "date" else places
        return column * self._stretch if self.unit == "hour" else column

    def cells(self, places: Floats) -> Floats:
        """What the core's column holds at these places."""
        if self.variable.kind == "missing":
            return np.where(places > 0, np.nan, self.covariate.low)
        return places + 4 if self.variable.kind == "weekday" else places / self._stretch

    def text(self, place: float) -> str:
        kind = self.variable.kind
        if kind == "label":
            label = self.covariate.labels[int(place)]
            return "missing" if label is None else f"{label!s:.40}"
        if kind in ("weekday", "missing"):
            return (_WEEKDAYS if kind == "weekday" else ("present", "missing"))[int(place)]
        if self.unit == "hour":
            return "{:02}:{:02}".format(*divmod(round(60 * place) % 1440, 60))
        if self.covariate.type != "date":
            is_year = 1000 <= self.covariate.low <= self.covariate.high <= 2300
            return f"{place:.0f}" if is_year and place % 1 == 0 else number(float(place), 3)
        moment = np.datetime64(round(place * 1440), "m")
        if self.part == "season":
            return f"{moment.item().day} {calendar.month_abbr[moment.item().month]}"
        is_short = self.covariate.high - self.covariate.low < 10
        return str(moment).replace("T", " ") if is_short else str(moment.astype("M8[D]"))
