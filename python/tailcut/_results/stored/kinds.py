"""Every kind of stored model, by the "kind" in its JSON. A single fit has none."""

from typing import Literal, NamedTuple


class Kind(NamedTuple):
    """The public class whose ``from_json`` opens it, its newest format and its most characters.

    ``scores`` says whether it scores a file by one law, or by one for each label or row.
    """

    opener: str | None
    format: int
    most: int
    what: str
    scores: Literal["alone", "by label", "by row"] | None


KINDS = {
    "fit": Kind("TailFit", 3, 1 << 20, "one fit", "alone"),
    # The events of ten million values take a few megabytes.
    "series": Kind("SeriesFit", 2, 1 << 28, "one fit", "alone"),
    # Some 300,000 rows.
    "fits": Kind("Fits", 1, 1 << 31, "a table of fits", "by label"),
    "groups": Kind("GroupFits", 1, 1 << 31, "a table of fits", "by label"),
    "windows": Kind("VaryingFit", 1, 1 << 31, "a table of fits", "by label"),
    # A million labels take some hundred megabytes.
    "conditional": Kind("ConditionalFit", 1, 1 << 30, "a fit with covariates", "by row"),
    "monitor": Kind("Monitor", 2, 1 << 22, "the state of a monitor", None),
    "watch": Kind(None, 2, 1 << 34, "the state of a watch", None),
}
ONLY_WATCH = "only `tailcut watch --state` opens it"


def kind_of(model: object) -> Kind | None:
    """The kind of a model in memory, if it is one."""
    names = [cls.__name__ for cls in type(model).__mro__ if cls.__module__ == "tailcut"]
    return next((kind for name in names for kind in KINDS.values() if kind.opener == name), None)
