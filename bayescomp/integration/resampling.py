"""Turning weighted draws into unweighted ones (chapter 14).

Give each of n proposals the weight f/g, and draw from among them with probabilities
proportional to the weights. The draws follow f approximately, and ever more closely
as n grows. No bound on f/g is needed.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._core.arguments import as_choice, as_probabilities, as_whole
from .._core.blocks import allocate, block_length, blocks
from .._core.proposal import Proposal
from .._core.records import DrawsRecord
from .._core.rng import Source
from .._core.target import Target
from .._core.thresholds import RELATIVE_ROUNDING
from .._core.types import Array, Distribution, Floats, Ints, LogDensity, Rng
from .._core.waiting import searching
from .._search.coverage import Coverage
from ..sampling.alias import AliasTable
from ._pareto import k_limit
from ._weighting import Weights, warn_of_first

__all__ = ["ResamplingResult", "resample", "weighted_resample"]

_METHODS = ("multinomial", "residual", "stratified", "systematic")
# How many blocks of proposals are held at once.
_BLOCKS_IN_POOL = 8


def resample(
    weights: ArrayLike,
    size: float,
    *,
    method: str = "multinomial",
    progress: bool | None = None,
    rng: Rng = None,
) -> Ints:
    """Choose indices at random, in proportion to their weights (chapter 14).

    Under every method index i appears ``size * weights[i] / sum(weights)`` times on
    average. They differ in how far the counts stray from that.

    Parameters
    ----------
    weights : array_like
        Not their logs, and not necessarily normalised. An index of weight zero is
        never chosen.
    size : int
        The number of indices.
    method : str
        ``"multinomial"`` makes independent draws. ``"residual"`` gives each index
        the whole part of its expected count, and draws only the rest.
        ``"stratified"`` inverts the weights' cdf at one uniform in each of `size`
        equal strata, and ``"systematic"`` at the same place in every stratum.
    progress : bool, optional
        Whether to show a progress bar. By default, only a long run has one.
    rng : int, Generator or other source of uniforms, optional
        The seed or generator.

    Returns
    -------
    ndarray of int
        Except with ``"multinomial"`` the indices are in increasing order, so shuffle
        them before using only some.

    Examples
    --------
    >>> import bayescomp as bc
    >>> bc.resample([5, 0, 3, 2], 10, method="systematic", rng=1)
    array([0, 0, 0, 0, 0, 2, 2, 2, 3, 3])
    """
    p, size, source = as_probabilities(weights), as_whole(size), Source(rng)
    method = as_choice(method, "method", _METHODS)
    if method == "multinomial":
        return AliasTable(p).sample(size, progress=progress, rng=source)

    # The other schemes lay the expected counts end to end over [0, size), and choose
    # the index on which each pointer j = 0, ..., size - 1 falls.
    expected = _make_whole(size * p)
    if method == "stratified":  # pointer j is at j + U_j
        return _choose(expected, lambda j: j + source.random(len(j)), size, progress)
    if method == "systematic":  # pointer j is at j + U, with the same U for all
        u = source.random(1)
        return _choose(expected, lambda j: j + u, size, progress)

    # Residual: give the whole copies outright, and draw the rest from the leftovers.
    copies = np.floor(expected)
    if remaining := size - int(copies.sum()):
        drawn = AliasTable(expected - copies).sample(remaining, rng=source)
        copies += np.bincount(drawn, minlength=len(p))
    return _choose(copies, lambda j: j, size, progress)


def _choose(
    lengths: Floats,
    pointer: Callable[[Floats], Floats],
    size: int,
    progress: bool | None,
) -> Ints:
    """The index on which each pointer falls, with the lengths laid end to end."""
    # The last index with any length also takes what rounding leaves over.
    last = len(lengths) - 1 - np.argmax(lengths[::-1] > 0)
    ends = _make_whole(np.cumsum(lengths[:last]))
    chosen, done = allocate(size, dtype=np.int64), 0
    for n in blocks(size, progress=progress):
        j = np.arange(done, done + n, dtype=float)
        position = np.minimum(pointer(j), np.nextafter(j + 1, 0))  # j + U can round up
        chosen[done : done + n] = np.searchsorted(ends, position, side="right")
        done += n
    return chosen


def _make_whole(values: Floats) -> Floats:
    """Make whole the numbers that miss being so only by rounding."""
    whole = np.rint(values)
    return np.where(np.abs(values - whole) <= RELATIVE_ROUNDING * whole, whole, values)


@dataclass(frozen=True, eq=False, repr=False)
class ResamplingResult(DrawsRecord):
    """Draws made by weighted resampling, and how good their weights were.

    ``np.asarray(result)`` gives the draws. They share one pool of proposals, so an
    average of m of them is only about as good as one of 1 / (1/m + 1/ess)
    independent draws from the target.

    Attributes
    ----------
    draws : ndarray
        In random order, with repeats; of shape ``(size,)`` or ``(size, d)``.
    n_proposals : int
        The size of the pool.
    ess, pareto_k : float
        The diagnostics of the pool's weights, as from `weight_diagnostics`.

    Examples
    --------
    >>> import bayescomp as bc
    >>> from scipy import stats
    >>> bc.weighted_resample(stats.t(3).logpdf, stats.t(3), 50, n_proposals=1000)
    ResamplingResult(50 draws from 1,000 proposals, ESS 1,000, Pareto k -inf)
    """

    n_proposals: int
    ess: float
    pareto_k: float

    def __repr__(self) -> str:
        return (
            f"ResamplingResult({len(self):,} draws from {self.n_proposals:,} "
            f"proposals, ESS {self.ess:,.0f}, Pareto k {self.pareto_k:.2f})"
        )


def weighted_resample(
    log_target: LogDensity,
    proposal: Distribution,
    size: float,
    *,
    n_proposals: float,
    support: Any = None,
    progress: bool | None = None,
    rng: Rng = None,
) -> ResamplingResult:
    """Draw approximately from a density known up to a constant (chapter 14).

    Parameters
    ----------
    log_target : callable
        log f, the unnormalised log-density; -inf where the density is zero.
    proposal : distribution
        g, a SciPy distribution or one of ours: continuous or discrete, in one or
        several dimensions.
    size : int
        The number of draws, which are chosen independently and with replacement.
    n_proposals : int
        The size of the pool that they are chosen from. Make it large enough for
        the effective sample size to be several times `size`.
    support : pair of float, optional
        (low, high), outside which the target is zero and is never called. In
        several dimensions, one pair for all coordinates or a pair for each.
    progress : bool, optional
        Whether to show a progress bar. By default, only a long run has one.
    rng : int, Generator or other source of uniforms, optional
        The seed or generator.

    Returns
    -------
    ResamplingResult

    Warns
    -----
    ReliabilityWarning
        If `weight_diagnostics` would, or if `size` exceeds the effective sample
        size. In one dimension, also if the pool leaves out part of the target, as
        for `importance_sample`.

    Notes
    -----
    A large pool is made in parts, and never held whole. Each draw is replaced by
    one from the newest part with probability equal to that part's share of the
    weight so far, which leaves it with the distribution that one pool would give.

    Examples
    --------
    >>> import bayescomp as bc
    >>> from scipy import stats
    >>> from bayescomp.examples import linkage
    >>> result = bc.weighted_resample(
    ...     linkage.log_posterior, stats.uniform(), 1e4, n_proposals=1e5, rng=1
    ... )
    >>> print(f"mean {result.draws.mean():.2f}, sd {result.draws.std():.2f}")
    mean 0.56, sd 0.08
    """
    size, source, g = as_whole(size), Source(rng), Proposal(proposal)
    n_proposals = as_whole(n_proposals, "n_proposals", least=1)
    log_f = Target(log_target, support, dim=g.dim, discrete=g.discrete)
    draws = allocate(size, g.shape, g.dtype)
    with searching(n_proposals):
        coverage = Coverage(log_f, g)
    weights, total = Weights(n_proposals), 0.0

    length = _BLOCKS_IN_POOL * block_length(g.shape)
    for n in blocks(n_proposals, length=length, progress=progress):
        # 1. Draw a pool from g.
        x = g.sample(n, source)
        # 2. Give each member the weight f/g.
        log_w = [
            log_f(part) - g.logpdf_of_draws(part)
            for part in np.array_split(x, math.ceil(n / block_length(g.shape)))
        ]
        w, shrink = weights.add(np.concatenate(log_w))
        total = shrink * total + w.sum()
        # 3. Draw from the pool with probabilities proportional to the weights.
        if w.any():
            _replace(draws, x, AliasTable(w), w.sum() / total, source)
    weights.require_some()

    warn_of_first(
        coverage.missed_mass(weights.log_unit, weights.log_mean_stderr),
        weights.problem(k_limit(n_proposals)),
        _small_pool_problem(size, weights.ess),
    )
    return ResamplingResult(draws, n_proposals, weights.ess, weights.pareto_k)


def _replace(
    draws: Array, pool: Array, table: AliasTable, chance: float, source: Source
) -> None:
    """Overwrite each draw, with this chance, by a weighted choice from the pool."""
    length = block_length(draws.shape[1:])
    for start in range(0, len(draws), length):
        part = draws[start : start + length]
        rows = np.arange(len(part))
        if chance < 1:
            rows = rows[source.random(len(part)) < chance]
        part[rows] = pool[table.sample(len(rows), rng=source)]


def _small_pool_problem(size: int, ess: float) -> str | None:
    if size <= math.ceil(ess):
        return None
    return (
        f"{size:,} draws were taken from a pool with an effective sample size of "
        f"{ess:,.0f}, so many are repeats, and they are worth only about "
        f"{1 / (1 / size + 1 / ess):,.0f} independent ones. Raise n_proposals, or "
        "choose a proposal closer to the target."
    )
