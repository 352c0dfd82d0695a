"""Slice sampling (chapter 22), by Neal's (2003) stepping out and shrinkage.

A point that is uniform under the graph of f has its x distributed as f. So draw a
height uniformly below f(x), and then a new x uniformly from the slice where f is above
that height. In several dimensions this is done along one line after another.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._core.errors import BayescompError
from .._core.free_target import FreeTarget
from .._core.model import read_model, read_start
from .._core.types import Floats, Ints, Rng
from .._search.normal import Normal
from ._fixed_length import run_chains
from ._kernel import Kernel, Report, State
from .result import Chains

__all__ = ["slice_sample"]

_WIDTH = 4.0  # of the first interval, in standard deviations
_MOST_WIDTHS = 100  # that it may be stepped out to
_MOST_SHRINKS = 500  # by when it is narrower than rounding error


def slice_sample(
    log_target: Callable[..., Any],
    start: Any,
    size: int,
    *,
    support: Any = None,
    chains: int | None = None,
    warmup: int = 100,
    names: Sequence[str] | None = None,
    progress: bool | None = None,
    rng: Rng = None,
) -> Chains:
    """Draw from a density by slice sampling, which needs no step size (chapter 22).

    Each draw takes one slice along each of d directions. Warm-up chooses these so
    that the target is uncorrelated along them.

    Parameters
    ----------
    log_target, start
        As for `mcmc`.
    size : int
        The number of draws kept from each chain.
    warmup : int
        The number of draws that each chain makes before any is kept.
    support, chains, names, progress, rng : optional
        As for `metropolis`.

    Returns
    -------
    Chains

    Warns
    -----
    ReliabilityWarning
        If the chains have not converged, as for `metropolis`.

    Examples
    --------
    >>> import numpy as np
    >>> import bayescomp as bc
    >>> result = bc.slice_sample(lambda x: -x, 1, 1000, support=(0, np.inf), rng=1)
    >>> print(f"{result.draws.mean():.1f}")
    1.0
    """
    model = read_model(log_target, read_start(start, names), support)
    return run_chains(slice_kernel, model, size, chains, warmup, progress, rng)


def slice_kernel(fit: Normal) -> Kernel:
    """The kernel, which has a shape to learn but no step to tune."""
    return Kernel("Slice sampling", slice_step, fit, _WIDTH)


def slice_step(
    target: FreeTarget,
    state: State,
    fit: Normal,
    width: float,
    rng: np.random.Generator,
) -> tuple[State, Report]:
    """Update every chain along each direction in turn."""
    x, log_f = state.x, state.log_f
    for direction in width * fit.root.T:
        height = log_f - rng.standard_exponential(len(x))  # log(U f(x))
        lines = _Lines(target, x, direction)
        t, log_f = _shrink(lines, height, _step_out(lines, height, rng), rng)
        x = x + t[:, None] * direction
    return State(x, log_f), Report(np.ones(len(x), dtype=bool))


class _Lines(NamedTuple):
    """The line x + t * direction through each chain's point."""

    target: FreeTarget
    x: Floats
    direction: Floats

    def log_f(self, chain: Ints, t: Floats) -> Floats:
        return self.target(self.x[chain] + t[:, None] * self.direction)


def _step_out(lines: _Lines, height: Floats, rng: np.random.Generator) -> Floats:
    """Lay an interval at random over 0, and widen it until its ends leave the slice.

    The ends are values of t, the left ones in the first row.
    """
    outwards = np.array([-1.0, 1.0])
    ends = rng.random(len(height)) + np.array([[-1.0], [0.0]])
    # Sharing the limit between the sides at random keeps the update reversible.
    to_the_left = rng.integers(_MOST_WIDTHS, size=len(height))
    allowed = np.array([to_the_left, _MOST_WIDTHS - 1 - to_the_left])
    while np.count_nonzero(allowed):
        side, chain = allowed.nonzero()
        inside = lines.log_f(chain, ends[side, chain]) > height[chain]
        ends[side, chain] += outwards[side] * inside
        allowed[side, chain] = np.where(inside, allowed[side, chain] - 1, 0)
    return ends


def _shrink(
    lines: _Lines, height: Floats, ends: Floats, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """Draw t from each interval until in the slice, cutting it back at every miss."""
    t, log_f = np.empty(len(height)), np.empty(len(height))
    chain, (left, right) = np.arange(len(height)), ends
    for _ in range(_MOST_SHRINKS):
        t[chain] = left[chain] + (right - left)[chain] * rng.random(len(chain))
        log_f[chain] = lines.log_f(chain, t[chain])
        (chain,) = (log_f < height).nonzero()
        if not chain.size:
            return t, log_f
        left, right = np.where(t < 0, t, left), np.where(t < 0, right, t)
    point = lines.target.describe(lines.x[chain[0]])
    raise BayescompError(
        f"log_target gave different values at {point} on different calls. It must "
        "depend on x alone."
    )
