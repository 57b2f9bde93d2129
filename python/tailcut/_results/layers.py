"""The layers that a user asks about: their checks, and what every result says of them."""

import warnings
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from tailcut import _core
from tailcut._checks import Tail
from tailcut._intake.arrays import Data, Floats, floats
from tailcut.errors import DataError, TailWarning

INFINITE_LAYER = (
    "The mean payment of an unlimited layer is infinite, because gamma is at least 1 and so the "
    "tail has no mean. Give the layer a finite width."
)
BELOW_DEDUCTIBLE = "the least deductible, and the data says nothing of the losses short of that"
SLOPED_PILE = (
    "The model does not record exactly where a large share of the values before its threshold "
    "lie, such as a pile of zeros, so a mean that reaches among them may be far off. Fit it again "
    "from all the values, without k_max; models stored by earlier versions lack that record."
)
AS_ROUNDED = (
    "The fit takes the values as rounded to steps of {step:.6g}, and prices the unrounded ones. If "
    "they are exact, as counts are, the mean payment of a layer differs by {share:+.0%}."
)
TIED_EXCESSES = (
    "The values beyond the threshold come in steps, as counts do, and the fit takes them as exact "
    "values of a continuous tail. So the mean payment of a layer that reaches past the threshold "
    'may be far off. Fit with the method "auto", or with ties="spread" (--ties spread).'
)
# A mean that may be off by more than this share draws a warning.
_MATTERS = 0.03


@dataclass(frozen=True)
class Layers:
    """Attachments and widths of one shape."""

    attachments: Floats
    widths: Floats

    @classmethod
    def of(cls, attachment: Data, width: Data) -> Self:
        attachments, widths = floats(attachment), floats(width)
        if not (valid := np.isfinite(attachments)).all():
            raise ValueError(f"attachment must be finite, not {attachments[~valid].flat[0]}")
        if not (valid := widths >= 0).all():
            raise ValueError(
                f"width must be at least 0, or inf for no limit, not {widths[~valid].flat[0]}"
            )
        try:
            return cls(*np.broadcast_arrays(attachments, widths))
        except ValueError:
            raise ValueError(
                f"attachment has the shape {attachments.shape} and width {widths.shape}; give one "
                "width, or one for each attachment"
            ) from None

    @property
    def shape(self) -> tuple[int, ...]:
        return self.attachments.shape

    @property
    def table(self) -> Floats:
        """As the core takes them: a row of attachment and width for each."""
        return np.column_stack([self.attachments.ravel(), self.widths.ravel()])

    def beside(self, shape: tuple[int, ...], others: str) -> Self:
        """Broadcast against something else, which ``others`` names."""
        try:
            both = np.broadcast_shapes(self.shape, shape)
        except ValueError:
            raise ValueError(
                f"the layers have the shape {self.shape}, and {others} {shape}; pass one layer, "
                "one for each, or a column such as [[1e6], [2e6]] for each at every one"
            ) from None
        return type(self)(*(np.broadcast_to(x, both) for x in (self.attachments, self.widths)))

    def short_of(self, least: Any, tail: Tail) -> Any:
        """Which attach before ``least``. A bound that is None or NaN holds none back."""
        bound = np.asarray(least, float)
        return self.attachments > bound if tail == "lower" else self.attachments < bound

    def require_from(self, least: Any, tail: Tail, why: str) -> None:
        """Refuse a layer that would pay for values which the fit never saw."""
        if (short := self.short_of(least, tail)).any():
            bound = np.broadcast_to(least, self.shape)[short].flat[0]
            raise DataError(
                f"the attachment {self.attachments[short].flat[0]:,.10g} is short of "
                f"{bound:,.10g}, {why}; attach the layer there or beyond"
            )


def are_off(slacks: Floats, means: Floats) -> Any:
    """Which means may be off by enough to matter."""
    return slacks > _MATTERS * abs(means)


def slack_doubts(slacks: Floats, means: Floats) -> dict[str, Any]:
    """The doubt behind each of the core's two slacks, and the means of which it holds."""
    sloped, tied = slacks.reshape(-1, 2).T.reshape(2, *means.shape)
    return {SLOPED_PILE: are_off(sloped, means), TIED_EXCESSES: are_off(tied, means)}


def shares_off(exact: Floats, means: Floats) -> Floats:
    """By what share the means of exact counts differ, or zero where that does not matter."""
    with np.errstate(all="ignore"):
        return np.where((means > 0) & are_off(abs(exact - means), means), exact / means - 1, 0.0)


def pile_doubts(law: _core.Law, evidence: str, rounding: float | None, layers: Layers) -> list[str]:
    """Where equal values leave a layer's mean in doubt."""
    table = layers.table
    means = _core.layer_means(law, table)
    found = slack_doubts(_core.layer_slacks(law, table, evidence), means)
    doubts = [doubt for doubt, holds in found.items() if holds.any()]
    if rounding:
        shares = shares_off(_core.lattice_layer_means(law, table, rounding), means)
        if shares.any():
            doubts.append(AS_ROUNDED.format(step=rounding, share=shares[abs(shares).argmax()]))
    return doubts


def warn_of(doubts: list[str]) -> None:
    for doubt in dict.fromkeys(doubts):
        warnings.warn(doubt, TailWarning, stacklevel=3)


def warn_of_infinite(means: Floats, stacklevel: int = 3) -> None:
    if np.isinf(means).any():
        warnings.warn(INFINITE_LAYER, TailWarning, stacklevel=stacklevel)


def warn_of_rows(holds: Any, doubt: str) -> None:
    """For a table, whose rows lie along the first axis."""
    if count := int(holds.any(axis=tuple(range(1, holds.ndim))).sum()):
        warnings.warn(f"In {count:,} of {len(holds):,} rows: {doubt}", TailWarning, stacklevel=3)


def plain(numbers: Floats) -> Any:
    """A float in place of an array without axes."""
    return float(numbers) if numbers.ndim == 0 else numbers
