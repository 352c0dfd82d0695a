"""Smaller errors from the same number of points (chapter 15).

Antithetic pairs, strata and Sobol points spread the uniforms behind the draws more
evenly than chance would. Control variates leave the draws alone, and correct the
average for the luck that they can be seen to have had. Each method needs a standard
error of its own: the formula for independent values would be wrong for all of them.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike
from scipy.stats import qmc

from .._core.arguments import as_finite, as_whole
from .._core.blocks import block_length, blocks
from .._core.errors import BayescompError
from .._core.integrand import N_TRIAL, Function, Integrand
from .._core.moments import Moments
from .._core.proposal import Proposal
from .._core.rng import Source
from .._core.types import Distribution, Floats, Rng
from ._values import ValueSummary
from ._variance_reduction.cube import OnCube
from ._variance_reduction.regression import regress, warn_of_wrong_means
from ._variance_reduction.replicates import average_sets
from .reduced_estimate import (
    AntitheticEstimate,
    ControlVariateEstimate,
    ReducedEstimate,
)

__all__ = ["antithetic", "control_variates", "sobol", "stratified"]

# Enough averages to measure their spread and, roughly, their skewness.
_REPLICATES = 32


def antithetic(
    h: Function,
    dist: Distribution,
    pairs: float,
    *,
    progress: bool | None = None,
    rng: Rng = None,
) -> AntitheticEstimate:
    """Estimate the expectation of h(X) from mirrored pairs of draws (chapter 15).

    Each uniform U gives two draws, the quantiles at U and at 1 - U. If h is monotone
    their errors partly cancel. If it is symmetric about the median they are the same,
    and half the work is wasted.

    Parameters
    ----------
    h, progress, rng
        As for `bayescomp.monte_carlo`.
    dist : distribution
        The distribution of X. It must have a quantile function, as SciPy's
        univariate distributions do (with arrays as parameters, for independent
        coordinates), or be a multivariate normal.
    pairs : int
        The number of pairs; h is averaged over twice as many points.

    Returns
    -------
    AntitheticEstimate
        The estimate, with the correlation within pairs and the gain in variance.

    Warns
    -----
    ReliabilityWarning
        As `bayescomp.monte_carlo` does, even if the pairs cancel.

    Examples
    --------
    >>> import numpy as np
    >>> import bayescomp as bc
    >>> from scipy import stats
    >>> estimate = bc.antithetic(np.sqrt, stats.expon(), 1e5, rng=1)
    >>> print(f"{estimate}, {estimate.variance_ratio:.0f} times better")
    0.88622 ± 0.00024, 19 times better
    """
    pairs, source, on_cube = as_whole(pairs, "pairs"), Source(rng), OnCube(h, dist)

    def mirrored(count: int, pieces: list[int]) -> Iterator[Floats]:
        u = on_cube.uniforms(count, source)
        yield np.stack([u, 1 - u], axis=1)  # each U, and its mirror image

    # Average h over each pair's two quantiles, and then average the pairs' averages.
    return average_sets(
        AntitheticEstimate, on_cube, mirrored, 2, pairs, progress, allow_for_skew=False
    )


def control_variates(
    h: Function,
    dist: Distribution,
    size: float,
    *,
    control: Function,
    control_mean: ArrayLike,
    progress: bool | None = None,
    rng: Rng = None,
) -> ControlVariateEstimate:
    """Estimate the expectation of h(X) with the help of known ones (chapter 15).

    If a control c(X) came out above its known mean, and h tends to move with c, then h
    probably came out high too. The estimate is the average of h minus β times the
    control's excess, where β is the least-squares slope of h on c.

    Parameters
    ----------
    h, dist, size, progress, rng
        As for `bayescomp.monte_carlo`.
    control : callable
        c, which maps n draws to n values or, for several controls, to shape
        ``(n, m)`` or a list of m arrays.
    control_mean : float or array_like
        The exact expectation of each control.

    Returns
    -------
    ControlVariateEstimate
        The estimate, with the slopes and the gain in variance.

    Warns
    -----
    ReliabilityWarning
        As `bayescomp.monte_carlo` does, and if the draws contradict `control_mean`.

    Notes
    -----
    Fitting β to the same draws leaves a bias of order 1/n, which is small beside the
    standard error once there are many more draws than controls. An error in
    `control_mean` goes straight into the estimate, and only a large one is noticed. A
    standard error below about 1e-7 of plain Monte Carlo's is lost to rounding, and
    may be given as 0.

    Examples
    --------
    >>> import numpy as np
    >>> import bayescomp as bc
    >>> from scipy import stats
    >>> bc.control_variates(
    ...     np.sqrt, stats.expon(), 1e5, control=lambda x: x, control_mean=1, rng=1
    ... )
    0.88684 ± 0.00042
    """
    size, source, law = as_whole(size), Source(rng), Proposal(dist, "dist")
    known = as_finite(control_mean, "control_mean", ndim=None)
    integrand, controls = Integrand(h), Integrand(control, "control")
    trial = law.sample(N_TRIAL, Source(0))
    shape, control_shape = integrand(trial).shape[1:], controls(trial).shape[1:]
    if known.size != np.prod(control_shape) or known.ndim > max(len(control_shape), 1):
        raise BayescompError(
            f"control_mean has shape {known.shape}, but the control's values have "
            f"shape {control_shape}; give one mean for each control."
        )
    length = min(block_length(law.shape), block_length((known.size + 1, *shape)))
    moments, values = Moments(known.size + 1, shape), ValueSummary(size, shape)

    for n in blocks(size, length=length, progress=progress):
        x = law.sample(n, source)
        y = integrand(x)
        moments.add(y, *controls(x).reshape(n, -1).T)
        values.add(y)

    # The estimate is the fitted value of h where the controls are at their means.
    value, stderr, slopes, df = regress(moments, known.ravel())
    warn_of_wrong_means(moments, known.ravel())
    values.warn_if_unreliable(stderr)
    ratio, slopes = values.variance_ratio(stderr), slopes.reshape(known.shape + shape)
    return ControlVariateEstimate(value, stderr, size, ratio, slopes, _df=df)


def stratified(
    h: Function,
    dist: Distribution,
    size: float,
    *,
    strata: float | None = None,
    progress: bool | None = None,
    rng: Rng = None,
) -> ReducedEstimate:
    """Estimate the expectation of h(X) with a fair share in each stratum (chapter 15).

    The range of X is cut into strata of equal probability. A sweep draws one point
    from each, and the standard error comes from the scatter of independent sweeps.
    In several dimensions only the first coordinate is stratified; see `sobol`.

    Parameters
    ----------
    h, dist, progress, rng
        As for `antithetic`.
    size : int
        The number of points, which is rounded down to whole sweeps.
    strata : int, optional
        The number of strata. More give a smaller error, but fewer sweeps from which
        to measure it. By default, as many as leave 32 sweeps.

    Returns
    -------
    ReducedEstimate

    Warns
    -----
    ReliabilityWarning
        As `bayescomp.monte_carlo` does, and if a step function gives the same
        average in every sweep.

    Notes
    -----
    If h is unbounded or has a jump, nearly all the error comes from a stratum or two,
    and is skewed, so `interval` is lengthened on the side of the skew. With the default
    32 sweeps a 95% interval then covers about 95% of the time for a tail like the
    exponential's, and 93% for one like the lognormal's. A jump very near the edge of
    a stratum can be missed by every sweep; the standard error is then too small, and
    there is a warning only if it is 0. Ask for fewer strata, and so more sweeps, if
    coverage matters more than width.

    Examples
    --------
    >>> import numpy as np
    >>> import bayescomp as bc
    >>> from scipy import stats
    >>> bc.stratified(np.sqrt, stats.expon(), 1e5, rng=1)
    0.8862250 ± 0.0000086
    """
    size, source, on_cube = as_whole(size), Source(rng), OnCube(h, dist)
    if strata is None:
        k = max(size // _REPLICATES, 1)
    elif (k := as_whole(strata, "strata", least=1)) > size / 2 > 0:
        raise BayescompError(
            f"A standard error needs two points in each of the {k:,} strata, but size "
            f"is {size:,}. Use fewer strata, or a larger size."
        )

    def sweeps(count: int, pieces: list[int]) -> Iterator[Floats]:
        first = 0
        for n in pieces:
            u = on_cube.uniforms(count * n, source).reshape(count, n, -1)
            # One uniform point in each stratum: (j + U) / k for j = 0, ..., k - 1.
            u[:, :, 0] = (np.arange(first, first + n) + u[:, :, 0]) / k
            first += n
            yield u

    return average_sets(ReducedEstimate, on_cube, sweeps, k, size // k, progress)


def sobol(
    h: Function,
    dist: Distribution,
    size: float,
    *,
    replicates: float = _REPLICATES,
    progress: bool | None = None,
    rng: Rng = None,
) -> ReducedEstimate:
    """Estimate the expectation of h(X) from scrambled Sobol points (chapter 15).

    A set of Sobol points is stratified in every coordinate at once. Scrambling makes
    each point uniform, so the set's average is unbiased, and the standard error comes
    from the scatter of sets that are scrambled independently. The points are SciPy's.

    Parameters
    ----------
    h, dist, progress, rng
        As for `antithetic`.
    size : int
        The number of points, which is rounded down to whole sets.
    replicates : int
        The least number of sets. Each has as many points as that allows, a power of
        two. Fewer sets give a smaller error, but measure it less well.

    Returns
    -------
    ReducedEstimate

    Warns
    -----
    ReliabilityWarning
        As `stratified` does.

    Notes
    -----
    The note on the coverage of `stratified` applies here too, and more replicates are
    the remedy. For a smooth, bounded h on the line the interval errs the other way,
    and covers more often than it claims, though its width varies greatly between runs.
    Most of the variance then comes from rare poor scrambles, so one run's
    `variance_ratio` can be far too high or too low.

    Examples
    --------
    >>> import bayescomp as bc
    >>> from scipy import stats
    >>> cube = stats.uniform([0, 0, 0])
    >>> bc.sobol(lambda u: u.prod(axis=1), cube, 2**15, rng=1)  # exactly 1/8
    0.1249989 ± 0.0000055
    """
    size, source, on_cube = as_whole(size), Source(rng), OnCube(h, dist)
    most = max(size // as_whole(replicates, "replicates", least=2), 1)
    length = 1 << (most.bit_length() - 1)
    if on_cube.dim > qmc.Sobol.MAXDIM:
        raise BayescompError(
            f"Sobol points have at most {qmc.Sobol.MAXDIM:,} coordinates, but dist "
            f"has {on_cube.dim:,}. Use monte_carlo."
        )

    def scrambles(count: int, pieces: list[int]) -> Iterator[Floats]:
        # With SciPy's default of 30 bits, the grid's bias can exceed the error.
        seeds = (source.random(count) * 2.0**53).astype(np.int64)
        engines = (qmc.Sobol(on_cube.dim, bits=53, rng=seed) for seed in seeds)
        if count > 1:
            yield np.stack([engine.random(length) for engine in engines])
        else:
            engine = next(engines)
            yield from (engine.random(n)[None] for n in pieces)

    count = size // length
    return average_sets(ReducedEstimate, on_cube, scrambles, length, count, progress)
