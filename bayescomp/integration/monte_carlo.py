"""Plain Monte Carlo integration (chapter 12).

To estimate the expectation of h(X), draw n independent copies of X and average h over
them. The average is unbiased, and its standard error is the standard deviation of the
values divided by the root of n, in any number of dimensions.
"""

from .._core.arguments import as_whole
from .._core.blocks import blocks
from .._core.integrand import N_TRIAL, Function, Integrand
from .._core.proposal import Proposal
from .._core.rng import Source
from .._core.types import Distribution, Rng
from ._values import ValueSummary
from .estimate import Estimate

__all__ = ["monte_carlo"]


def monte_carlo(
    h: Function,
    dist: Distribution,
    size: float,
    *,
    progress: bool | None = None,
    rng: Rng = None,
) -> Estimate:
    """Estimate the expectation of h(X) by averaging over draws of X (chapter 12).

    The draws are made in blocks and not kept, so a long run needs little memory.

    Parameters
    ----------
    h : callable
        Maps n draws to n finite values. For several expectations from the same draws,
        return shape ``(n, k)`` or a list of k arrays. For a probability, return
        whether each draw is in the event. A value must depend on its own draw alone,
        and not on the other draws or on random numbers that h makes itself.
    dist : distribution
        The distribution of X, from SciPy or one of ours: continuous or discrete, in
        one or several dimensions.
    size : int
        The number of draws.
    progress : bool, optional
        Whether to show a progress bar. By default, only a long run has one.
    rng : int, Generator or other source of uniforms, optional
        The seed or generator.

    Returns
    -------
    Estimate
        The average and its standard error.

    Warns
    -----
    ReliabilityWarning
        If the values have so heavy a tail that their variance seems infinite, or if
        all or nearly all of them are equal, as when a rare event is not seen.

    Notes
    -----
    The warnings go by the values that were seen. They cannot tell of a region that no
    draw reached, and a tail that is only just too heavy often escapes them.

    Examples
    --------
    >>> import bayescomp as bc
    >>> from scipy import stats
    >>> bc.monte_carlo(lambda x: [x**2, x > 1], stats.norm(), 1e5, rng=1)
    [0.9931 ± 0.0045, 0.1560 ± 0.0011]
    """
    size, source, law = as_whole(size), Source(rng), Proposal(dist, "dist")
    integrand = Integrand(h)
    length = integrand.block_length(law.sample(N_TRIAL, Source(0)))
    values = ValueSummary(size, integrand.shape or ())

    # Draw X, evaluate h(X), and keep a running mean and variance.
    for n in blocks(size, length=length, progress=progress):
        values.add(integrand(law.sample(n, source)))

    mean, stderr = values.moments.mean[0], values.moments.stderr[0]
    values.warn_if_unreliable(stderr)
    return Estimate(mean, stderr, size)
