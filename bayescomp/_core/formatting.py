"""Numbers as messages and summaries show them."""

import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from .thresholds import FARTHEST

# Where a search stopped on its way to zero or to infinity, rather than at a real place.
_AS_GOOD_AS_INFINITE = FARTHEST**0.3


def rounded(x: float, spread: float) -> str:
    """`x`, down to the fourth significant digit of `spread`."""
    if not (math.isfinite(x) and 0 < spread < math.inf):
        return f"{x:g}"
    decimals = 3 - math.floor(math.log10(spread))
    x = round(float(x), decimals) + 0.0  # adding zero turns -0.0 into 0.0
    return f"{x:.{decimals}f}" if 0 <= decimals <= 8 else f"{x:.15g}"


def tidy(x: Any) -> Any:
    """Positions that a search reached, with the extreme ones as 0 or infinity."""
    x = np.where(np.abs(x) < 1 / _AS_GOOD_AS_INFINITE, 0, x)
    return np.where(np.abs(x) > _AS_GOOD_AS_INFINITE, np.copysign(np.inf, x), x)


def percent(shares: Any) -> str:
    """The largest of some shares, as a percentage with two significant digits."""
    return f"{float(f'{100 * np.max(shares):.2g}'):g}%"


def as_table(rows: Sequence[Sequence[str]]) -> str:
    """A table, with each row's label to the left and its other cells to the right."""
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    return "\n".join(
        "  ".join([label.ljust(first), *map(str.rjust, cells, widths)]).rstrip()
        for label, *cells in rows
    )


def as_typed_support(low: Any, high: Any, variables: Any = None) -> str:
    """A ``support=`` argument to paste into a call: a dict, if there are names."""
    if variables:
        named = {
            name: tuple(
                (ends.flat[0] if np.all(ends == ends.flat[0]) else ends).tolist()
                for ends in (v.pick(low), v.pick(high))
            )
            for name, v in variables.items()
            if np.isfinite([v.pick(low), v.pick(high)]).any()
        }
        return "support=" + re.sub(r"\binf\b", "np.inf", repr(named))
    ends = zip(np.ravel(low), np.ravel(high), strict=True)
    pairs = ", ".join(f"({a:.15g}, {b:.15g})" for a, b in ends)
    pairs = pairs.replace("inf", "np.inf")
    return f"support=[{pairs}]" if np.ndim(low) else f"support={pairs}"
