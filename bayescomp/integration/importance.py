"""Importance sampling (chapter 13).

To find the mean of h under f, draw from another density g and give each draw the
weight w = f/g. The plain estimate is the average of w h. If f is known only up to
a constant, the self-normalised estimate divides that by the average of w.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._core.arguments import as_whole
from .._core.blocks import ASK_FOR_LESS, block_length
from .._core.errors import BayescompError, describe
from .._core.integrand import Function, Integrand
from .._core.moments import Moments
from .._core.proposal import Proposal
from .._core.rng import Source
from .._core.target import Target
from .._core.types import Array, Distribution, Floats, LogDensity, Rng
from .._core.waiting import progress_bar, searching
from .._search.coverage import Coverage
from ._pareto import Tail, k_limit_for_stderr
from ._weighting import (
    Weights,
    effective_size,
    ess_problem,
    tail_problem,
    warn_of_first,
)
from .estimate import Estimate

__all__ = ["ImportanceEstimate", "importance_sample"]

# Blocks are short until it is known how large a value of h is.
_FIRST_BLOCK = 256
_MOST_IN_TAILS = 2**18  # values kept, over all components
# Up to here, differences between values of h and their spread cannot overflow.
_LARGEST_VALUE = 1e307


@dataclass(frozen=True, eq=False, repr=False)
class ImportanceEstimate(Estimate):
    """An `Estimate` by importance sampling, with its diagnostics (chapter 13).

    Attributes
    ----------
    ess : float
        The effective sample size of the weights w. It takes no account of h, so it
        may be tiny for a proposal that is rightly aimed at a rare event.
    pareto_k : float
        The heaviest tail among the things averaged: the terms ``|h| w`` for the
        plain estimate; otherwise the weights and, unless h is an indicator, the terms
        ``|h - median| w``. Above 1/2 the variance looks infinite.
    log_normalizer : float
        The log of the mean weight, which estimates the log of the target's integral
        if the proposal covers the whole target.
    log_normalizer_stderr : float
        Its standard error.

    Examples
    --------
    >>> import bayescomp as bc
    >>> from scipy import stats
    >>> found = bc.importance_sample(abs, lambda x: -x**2 / 2, stats.t(3), 1e5, rng=1)
    >>> print(f"{found.ess / found.size:.2f}, {found.log_normalizer:.2f}")
    0.92, 0.92
    """

    ess: float
    pareto_k: float
    log_normalizer: float
    log_normalizer_stderr: float


def importance_sample(
    h: Function,
    log_target: LogDensity,
    proposal: Distribution,
    size: float,
    *,
    self_normalize: bool = True,
    support: Any = None,
    progress: bool | None = None,
    rng: Rng = None,
) -> ImportanceEstimate:
    """Estimate the mean of h under a target, from weighted proposals (chapter 13).

    Parameters
    ----------
    h : callable
        The integrand, whose value at a point is a number or an array. It need only
        be defined where the target has mass, and must not exceed 1e307 in size.
    log_target : callable
        log f; -inf where the density is zero.
    proposal : distribution
        g, a SciPy distribution or one of ours: continuous or discrete, in one or
        several dimensions.
    size : int
        The number of proposals. None is kept, so memory hardly grows with it.
    self_normalize : bool
        If true, divide by the mean weight, so that f need not be normalised. If
        false, the estimate is unbiased for the integral of h f *as f is given*,
        which is a mean only if f integrates to one. Use that for rare events.
    support : pair of float, optional
        (low, high), outside which the target is zero and is never called. In
        several dimensions, one pair for all coordinates or a pair for each.
    progress : bool, optional
        Whether to show a progress bar. By default, only a long run has one.
    rng : int, Generator or other source of uniforms, optional
        The seed or generator.

    Returns
    -------
    ImportanceEstimate
        The estimate, its standard error and the diagnostics; NaN with no draws.

    Warns
    -----
    ReliabilityWarning
        If Pareto k is above the limit of `weight_diagnostics`, or clearly above
        1/2; or if the weights or terms have an effective sample size below 10.
        In one dimension, also if over 1e-6 of the mass is out of the proposal's
        reach, or if this run left out mass worth more than two standard errors. For
        the plain estimate only the terms count, and only mass where h is not zero.

    Notes
    -----
    In several dimensions, a mode that no proposal comes near goes unnoticed.

    Examples
    --------
    The variance of a normal known up to a constant, and the chance that it exceeds 6:

    >>> import bayescomp as bc
    >>> from scipy import stats
    >>> bc.importance_sample(
    ...     lambda x: x**2, lambda x: -x**2 / 2, stats.t(3), 1e5, rng=1
    ... )
    0.9947 ± 0.0036
    >>> bc.importance_sample(
    ...     lambda x: x > 6, stats.norm.logpdf, stats.expon(6, 1 / 6), 1e4,
    ...     self_normalize=False, rng=1,
    ... )
    (9.8658 ± 0.0052)e-10
    """
    size, source, g = as_whole(size), Source(rng), Proposal(proposal)
    log_f = Target(log_target, support, dim=g.dim, discrete=g.discrete)
    weights, terms = Weights(size), _Terms(Integrand(h), size, self_normalize)
    if size == 0:
        return ImportanceEstimate(math.nan, math.nan, 0, 0.0, *[math.nan] * 3)
    with searching(size):
        coverage = Coverage(log_f, g)

    with progress_bar(size, progress, advice=ASK_FOR_LESS) as advance:
        while n := min(size - terms.count, terms.block_length, block_length(g.shape)):
            advance.expect(n)
            # 1. Draw from g, and give each draw the weight w = f/g.
            x = g.sample(n, source)
            w, shrink = weights.add(log_f(x) - g.logpdf_of_draws(x))
            # 2. Add up w and w h, with h measured from a central value.
            terms.add(x, w, shrink, weights.log_unit)
            advance(n)
    weights.require_some()

    # 3. Return the mean of w h, divided by the mean of w if f is not normalised.
    mean_w, mean_wh, _ = terms.moments.mean
    if self_normalize:
        ratio = mean_wh / mean_w
        value = terms.centre + ratio
        stderr = terms.moments.stderr_of(-ratio, 1, 0) / mean_w  # the delta method
    else:
        value = _undo_unit(mean_wh, weights.log_unit)
        stderr = _undo_unit(terms.moments.stderr[1], weights.log_unit)
    k = _diagnose(h, weights, terms, coverage)
    return ImportanceEstimate(
        value, stderr, size, weights.ess, k, weights.log_mean, weights.log_mean_stderr
    )


class _Terms:
    """Running means of w, w (h - centre) and its size, and the largest sizes' logs.

    If `centred`, the centre is the weighted median of the first values of h, so that
    a constant added to h neither hides a heavy tail nor drowns the variance of the
    ratio in rounding. Otherwise it is zero. `indicator` tells which components of h
    have been only 0 or 1.
    """

    def __init__(self, h: Integrand, size: int, centred: bool) -> None:
        self.count, self.block_length = 0, _FIRST_BLOCK
        self._h, self._size, self.centred = h, size, centred
        self.centre: Any = 0.0
        self.indicator: Any = np.True_
        self.moments = Moments(3)

    def add(self, x: Array, w: Floats, shrink: float, log_unit: float) -> None:
        """Take in proposals and weights, after shrinking the earlier weights."""
        self.count += len(x)
        if self.moments.count == 0 and not w.any():
            return  # the shape of h's values is not known yet
        values = self._values(x, w > 0)
        w_each = w.reshape(-1, *[1] * (values.ndim - 1))
        if self.moments.count == 0:
            self._start(values, w, skipped=self.count - len(x))
        if self.indicator.any():
            self.indicator = self.indicator & ((values == 0) | (values == 1)).all(0)
        terms = w_each * (values - self.centre)
        sizes = np.abs(terms)
        if shrink < 1:
            self.moments.rescale(shrink)
        self.moments.add(w, terms, sizes)
        with np.errstate(divide="ignore"):
            self.tail.add(np.log(sizes) + log_unit)

    def _values(self, x: Array, wanted: Array) -> Floats:
        """h where it is wanted, and zero elsewhere."""
        at = x if wanted.all() else x[wanted]
        found = self._h(at)
        if found.size and max(found.max(), -found.min()) > _LARGEST_VALUE:
            index = np.unravel_index(np.abs(found).argmax(), found.shape)
            raise BayescompError(
                f"h is {found[index]:.3g} at x = {describe(at[index[0]])}, too large "
                f"to average in floating point; the limit is {_LARGEST_VALUE:g}. "
                "Divide h by a constant, and multiply the estimate by it."
            )
        if len(found) == len(x):
            return found
        values = np.zeros((len(x), *found.shape[1:]))
        values[wanted] = found
        return values

    def _start(self, values: Floats, w: Floats, skipped: int) -> None:
        shape = values.shape[1:]
        self.block_length = block_length(shape)
        # The tail of n values is 3 sqrt(n) long, which for a wide h is too much.
        longest = _MOST_IN_TAILS // math.prod(shape)
        self.tail = Tail(min(self._size, (longest // 3 + 5) ** 2), log=True)
        if self.centred:
            self.centre = _weighted_median(values, w)
        for start in range(0, skipped, self.block_length):
            zeros = np.zeros((min(self.block_length, skipped - start), *shape))
            self.moments.add(zeros, zeros, zeros)
            self.tail.add(zeros - np.inf)


def _weighted_median(values: Floats, w: Floats) -> Floats:
    """For each component, the first value in order that has half the weight so far."""
    order = np.argsort(values, axis=0)
    held = np.cumsum(w[order], axis=0)
    middle = np.argmax(held >= held[-1] / 2, axis=0, keepdims=True)
    return np.take_along_axis(values, np.take_along_axis(order, middle, 0), 0)[0]


def _undo_unit(amount: Floats, log_unit: float) -> Floats:
    """`amount` times exp(log_unit), if floating point can hold that."""
    power = np.clip(log_unit / math.log(2), -4000, 4000)  # past any float's range
    with np.errstate(over="ignore", under="ignore"):
        result = np.ldexp(amount * 2 ** (power % 1), math.floor(power))
    if np.any(np.isinf(result) | ((result == 0) & (amount != 0))):
        raise BayescompError(
            f"The largest weight is exp({log_unit:.6g}), which puts the estimate "
            "beyond the range of floating point. With self_normalize=False, "
            "log_target should be normalised. Leave that option out, and "
            ".log_normalizer gives the log of its integral."
        )
    return result


def _diagnose(
    h: Function, weights: Weights, terms: _Terms, coverage: Coverage
) -> float:
    """Warn if the estimate is not to be trusted, and return its Pareto k."""
    size, limit = weights.size, k_limit_for_stderr(weights.size)
    largest = terms.tail.largest()[-1]
    with np.errstate(divide="ignore", over="ignore"):
        ess = effective_size(terms.moments)[2]
        share = terms.moments.variance_share(np.exp(largest - weights.log_unit))[2]
    # An h that was always zero is an event never seen. Other constants may be meant.
    ess = np.where((ess == 0) & (terms.centre != 0), size, ess)
    k = terms.tail.pareto_k()
    if terms.centred:
        # An event's terms are at most the weights, whose own tail is judged below.
        k = np.where(terms.indicator, np.nan, k)
    with np.errstate(divide="ignore"):
        relative_error = np.sqrt(np.maximum(1 / ess - 1 / size, 0))
    name = "|h - median|" if terms.centred else "|h|"
    problems = [
        coverage.missed_integral(name, h, terms.centre, largest, relative_error),
        ess_problem(f"terms {name} w", ess, size),
        tail_problem(f"terms {name} w", terms.tail, k, limit, share),
    ]
    if terms.centred:
        k = np.append(k, weights.pareto_k)
        missed = coverage.missed_mass(weights.log_unit, weights.log_mean_stderr)
        problems[:0] = missed, weights.problem(limit)
    warn_of_first(*problems)
    return float(np.fmax.reduce(k, axis=None))
