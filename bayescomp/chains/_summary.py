"""The table that sums up a run."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from .._core.formatting import as_table
from .._core.named_draws import NamedDraws
from .._core.types import Floats
from ..integration._pareto import Tail
from .diagnostics import ChainDiagnostics

_HEADINGS = ("", "mean", "stderr", "sd", "2.5%", "97.5%", "ess", "ess_tail", "rhat")
_MOST_ROWS, _LONG_ARRAY = 30, 9
_LEAST_ESS = 100  # with less, there is no tail to judge
# A tail is too heavy if the 99% distance from the median is this many times the 90% one
# (10 for a Cauchy, and 3.5 for a log-normal), and its Pareto k says that it goes on so.
_LONG_TAIL, _POWER_LAW = 5, 0.4


class Table(str):
    """Text that a notebook or a prompt shows as it is, without quotation marks."""

    def __repr__(self) -> str:
        return str(self)


def summary_table(
    title: str,
    result: NamedDraws,
    diagnostics: ChainDiagnostics,
    parameters: Any,
    notes: Sequence[str],
) -> Table:
    """A row for each coordinate, to the digits that its error allows."""
    names = result.names
    draws = result.draws.reshape(len(result), len(names))
    if len(draws) < 2:
        return Table(title)
    stderr, rhat = np.atleast_1d(diagnostics.stderr, diagnostics.rhat)
    ess, ess_tail = np.atleast_1d(diagnostics.ess, diagnostics.ess_tail)
    shown = _rows_to_show(result, parameters, np.fmin(ess, ess_tail))
    rows: list[tuple[str, ...]] = [_HEADINGS]
    heavy = []
    for i in shown:
        if i is None:
            rows.append(("...", *[""] * (len(_HEADINGS) - 1)))
            continue
        x = draws[:, i]
        unit = np.abs(x).max() or 1.0  # so that squares neither overflow nor vanish
        mean, sd = unit * np.mean(x / unit), unit * np.std(x / unit, ddof=1)
        values = (mean, stderr[i], sd, *np.quantile(x, [0.025, 0.975]))
        numbers = [_number(value, stderr[i]) for value in values]
        cells = (*numbers, f"{ess[i]:.0f}", f"{ess_tail[i]:.0f}", f"{rhat[i]:.3f}")
        rows.append((names[i], *("-" if cell == "nan" else cell for cell in cells)))
        if ess[i] > _LEAST_ESS and _has_no_mean(x):
            heavy.append(names[i])
    lines = [title, as_table(rows)]
    if None in shown:
        name = names[shown[shown.index(None) - 1] or 0].partition("[")[0]
        lines.append(
            f"Of all {len(names)} coordinates, the largest rhat is "
            f"{np.fmax.reduce(rhat):.3f} and the least ess "
            f"{np.fmin.reduce([*ess, *ess_tail]):.0f}. For every row of an "
            f"array, use .summary({name!r})."
        )
    if heavy:
        lines.append(
            f"Heavy tails in {', '.join(heavy):.100}: the mean, its stderr and the sd "
            "cannot be trusted, and may not exist. The quantiles can be."
        )
    return Table("\n".join([*lines, *notes]))


def _rows_to_show(result: NamedDraws, parameters: Any, ess: Floats) -> list[int | None]:
    """The coordinates in order, with None for each stretch that is left out."""
    every = range(len(result.names))
    if parameters is not None:
        wanted = [parameters] if isinstance(parameters, str) else parameters
        return [i for name in wanted for i in every[result._find(name).columns]]
    shown: list[int | None] = []
    for variable in result._all_variables().values():
        own = kept = list(every[variable.columns])
        if len(every) > _MOST_ROWS and len(own) > _LONG_ARRAY:
            worst = own[np.nan_to_num(ess[own], nan=np.inf).round().argmin()]
            kept = sorted({*own[:2], worst, own[-1]})
        for before, i in pairwise([own[0], *kept]):
            shown += [None, i] if i > before + 1 else [i]
    return shown


def _has_no_mean(x: Floats) -> bool:
    """Whether a tail falls so slowly that an average of the draws would not settle."""
    distance, tail = np.abs(x - np.median(x)), Tail(len(x))
    tail.add(distance)
    inner, outer = np.quantile(distance, [0.9, 0.99])
    return bool(outer > _LONG_TAIL * inner > 0 and tail.pareto_k() > _POWER_LAW)


def _number(value: float, stderr: float) -> str:
    """The value, to the place of the first digit of its standard error."""
    if not 0 < stderr < math.inf:
        return f"{value:.4g}"
    last = math.floor(math.log10(stderr))
    if -7 < last < 5:
        return f"{round(value, -last):z.{max(-last, 0)}f}"
    first = math.floor(math.log10(max(abs(value), stderr)))
    return f"{value:.{min(first - last, 15)}e}"
