"""Whether chains agree, and how many independent draws they are worth (chapter 23).

The definitions are those of Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021).
Inside this module draws have shape (coordinates, chains, n), so that every coordinate
is dealt with at once.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft, special

from .._core.arguments import as_finite
from .._core.errors import BayescompError, warn
from .._core.types import Floats

__all__ = ["ChainDiagnostics", "chain_diagnostics"]

FEWEST_DRAWS = 6  # each half of a chain needs three for an autocorrelation
_BLOCK = 2**14  # numbers dealt with at a time, so that the workspace stays small


@dataclass(frozen=True, eq=False, repr=False)
class ChainDiagnostics:
    """Measures of how far Markov chains can be trusted (chapter 23).

    Each is a number, or an array with an entry for each coordinate. All are NaN for
    a coordinate that never changes, and for chains of fewer than six draws.

    Attributes
    ----------
    rhat : float or ndarray
        Rank-normalised split R-hat: the larger of those for location and for spread.
        It tends to 1 as the chains come to agree, and should be below 1.01.
    ess : float or ndarray
        The bulk effective sample size, over all chains: the number of independent
        draws that would place the centre as well.
    ess_tail : float or ndarray
        The same for the 5% or the 95% quantile, whichever is worse. NaN if the
        largest value takes up over 5% of the draws, as it may if they are discrete.
    stderr : float or ndarray
        The Monte Carlo standard error of the mean of all the draws.

    Examples
    --------
    >>> import numpy as np
    >>> import bayescomp as bc
    >>> bc.chain_diagnostics(np.ones(2000))
    ChainDiagnostics(rhat nan, ess nan, ess_tail nan, stderr nan)
    """

    rhat: Any
    ess: Any
    ess_tail: Any
    stderr: Any

    def __repr__(self) -> str:
        formats = {"rhat": ".3f", "ess": ".0f", "ess_tail": ".0f", "stderr": ".2g"}
        parts = []
        for name, spec in formats.items():
            value = getattr(self, name)
            text = ", ".join(format(v, spec) for v in np.ravel(value))
            parts.append(f"{name} [{text}]" if np.ndim(value) else f"{name} {text}")
        return f"ChainDiagnostics({', '.join(parts)})"


def chain_diagnostics(by_chain: ArrayLike) -> ChainDiagnostics:
    """R-hat, effective sample sizes and the standard error of the mean (chapter 23).

    Parameters
    ----------
    by_chain : array_like or Chains
        Draws of shape ``(chains, n)`` or ``(chains, n, d)``, each chain in the order
        in which it ran and without its warm-up. A vector is one chain. More
        chains than draws bring a warning, since the axes are probably swapped.

    Returns
    -------
    ChainDiagnostics

    Notes
    -----
    These follow Vehtari et al. (2021), and agree with R's ``posterior`` package.
    Chains that alternate can be worth more than their N draws, and the effective
    size is then capped at N log10 N. No diagnostic can see a mode that every chain
    has missed.

    Examples
    --------
    >>> import numpy as np
    >>> import bayescomp as bc
    >>> draws = np.random.default_rng(1).standard_normal((4, 1000))
    >>> print(f"{bc.chain_diagnostics(draws).rhat:.2f}")
    1.00
    >>> draws[0] += 1  # one chain is somewhere else
    >>> print(f"{bc.chain_diagnostics(draws).rhat:.1f}")
    1.1
    """
    draws = as_finite(getattr(by_chain, "by_chain", by_chain), "by_chain", ndim=None)
    if not 1 <= draws.ndim <= 3 or draws.size == 0:
        raise BayescompError(
            "by_chain must hold draws in the shape (n,), (chains, n) or "
            f"(chains, n, d), but has shape {draws.shape}."
        )
    if draws.ndim > 1 and not hasattr(by_chain, "by_chain"):
        _check_order(draws.shape)
    return diagnose(np.atleast_2d(draws))


def _check_order(shape: tuple[int, ...]) -> None:
    """Speak up if there are more chains than draws: swapped axes make R-hat pass."""
    chains, n = shape[:2]
    if chains <= n or chains < FEWEST_DRAWS:
        return
    meaning = f"by_chain has shape {shape}, which means {chains:,} chains of {n} draws"
    remedy = "Check the order of the axes. " + (
        "If the draws come first, as in emcee, pass np.swapaxes(by_chain, 0, 1)."
        if len(shape) == 3
        else "If each column is a chain, pass its transpose; if a coordinate, pass "
        "by_chain[None]."
    )
    if n < FEWEST_DRAWS:
        raise BayescompError(f"{meaning} each, too few to judge. {remedy}")
    warn(f"{meaning} each. {remedy}")


def diagnose(by_chain: Floats) -> ChainDiagnostics:
    """`chain_diagnostics` for finite draws of shape (chains, n) or (chains, n, d)."""
    chains, n = by_chain.shape[:2]
    coordinates = np.atleast_3d(by_chain).transpose(2, 0, 1)
    found = np.full((4, len(coordinates)), np.nan)
    if n >= FEWEST_DRAWS:
        scores = _normal_scores(2 * chains * (n // 2))
        width = max(1, _BLOCK // (chains * n))
        for first in range(0, len(coordinates), width):
            block = np.ascontiguousarray(coordinates[first : first + width])
            found[:, first : first + width] = _diagnose_block(block, scores)
    found.flags.writeable = False
    return ChainDiagnostics(*(found if by_chain.ndim == 3 else found[:, 0].tolist()))


def _diagnose_block(x: Floats, scores: Floats) -> tuple[Floats, ...]:
    # The last draws within the 5% and 95% quantiles, and those next to the median.
    d, last = len(x), x[0].size - 1
    places = [last // 20, 19 * last // 20, last // 2, (last + 1) // 2]
    low, high, below, above = np.sort(x.reshape(d, -1)).T[places, :, None, None]
    halves, (scaled, sd) = split(x), _rescale(x)
    # Distances from the median, less a constant, so that the middle two tie exactly.
    folded = np.maximum(halves - above, below - halves)
    ranked = _rank_normalize(np.concatenate([folded, halves]), scores)
    # R-hat is for the first two of these five series, and a size for the last four.
    series = np.concatenate([ranked, split(scaled), halves <= low, halves <= high])
    centred, within, total = _variances(series)
    sizes = _effective_size(centred[d:], within[d:], total[d:])
    bulk, of_mean, *tails = sizes.reshape(4, d)
    with np.errstate(divide="ignore", invalid="ignore"):
        rhat = np.fmax(*np.sqrt(total / within).reshape(5, d)[:2])
    return rhat, bulk, np.minimum(*tails), sd / np.sqrt(of_mean)


def split(x: Floats) -> Floats:
    """Each chain as two, so that a drift shows as a disagreement between chains."""
    half = x.shape[2] // 2
    if x.shape[2] % 2:
        x = np.delete(x, half, axis=2)
    return x.reshape(len(x), -1, half)


def standard_error(x: Floats) -> tuple[Floats, Floats]:
    """That of each coordinate's mean, and the effective size on which it rests."""
    scaled, sd = _rescale(x)
    ess = effective_size(split(scaled))
    return sd / np.sqrt(ess), ess


def _rescale(x: Floats) -> tuple[Floats, Floats]:
    """Draws on a scale where squares neither overflow nor vanish, and their true sd."""
    x = x - x[:, :1, :1]
    unit = np.abs(x).max(axis=(1, 2))
    x /= np.where(unit > 0, unit, 1)[:, None, None]
    return x, unit * x.std(axis=(1, 2), ddof=1)


def effective_size(x: Floats) -> Floats:
    """The number of draws over the autocorrelation time, for each coordinate."""
    return _effective_size(*_variances(x))


def _variances(x: Floats) -> tuple[Floats, Floats, Floats]:
    """Draws less their chain's mean, the variance within a chain, and the total one."""
    _, chains, n = x.shape
    centred = x - x[:, :, :1]  # so that a chain that stays put has no variance at all
    shift = centred.sum(axis=2, keepdims=True) / n
    centred -= shift
    between = (x[:, :, :1] - x[:, :1, :1] + shift).var(axis=(1, 2), ddof=1)
    within = np.einsum("dcn,dcn->d", centred, centred) / (chains * (n - 1))
    return centred, within, within * (n - 1) / n + between


def _effective_size(centred: Floats, within: Floats, total: Floats) -> Floats:
    d, chains, n = centred.shape
    varies = total > 0
    shortfall = within[:, None] - autocovariance(centred)
    rho = 1 - shortfall / np.where(varies, total, 1)[:, None]
    rho[:, 0] = 1

    # Geyer's rule. For a reversible chain the sums of neighbouring autocorrelations
    # are positive and decreasing, so from the first that is not, the rest is noise.
    n_pairs = max(n - 4, 0) // 2 + 1
    even = rho[:, : 2 * n_pairs : 2]
    pairs = even + rho[:, 1 : 2 * n_pairs : 2]
    positive = np.logical_and.accumulate(pairs[:, :-1] > 0, axis=1)
    decreasing = np.minimum.accumulate(pairs[:, :-1], axis=1)
    end = np.arange(d), positive.sum(axis=1)
    last = np.where(pairs[end] >= 0, even[end], np.maximum(even[end], 0))
    time = 2 * (decreasing * positive).sum(axis=1) - 1 + last
    time[end[1] == 0] = 2  # with no pair to go by, R's cautious choice

    size = chains * n
    return np.where(varies, size / np.maximum(time, 1 / math.log10(size)), np.nan)


def autocovariance(centred: Floats) -> Floats:
    """For each coordinate, at lags 0 to n - 1, averaged over the chains."""
    _, chains, n = centred.shape
    padded = fft.next_fast_len(2 * n, real=True)  # so that no chain wraps round
    # NumPy's transform pads one row at a time, where SciPy's would copy them all.
    parts = np.fft.rfft(np.ascontiguousarray(centred), padded).view(float)
    squares = np.einsum("dcf,dcf->df", parts, parts)
    power = squares[:, ::2] + squares[:, 1::2]
    return np.fft.irfft(power, padded)[:, :n] / (chains * n)


def _normal_scores(size: int) -> Floats:
    """The normal quantiles that stand for the ranks 1, 1.5, 2, ..., size."""
    ranks = np.arange(2, size + 2) / 2
    lower = special.ndtri((ranks - 3 / 8) / (size + 1 / 4))
    return np.concatenate([lower, -lower[-2::-1]])


def _rank_normalize(x: Floats, scores: Floats) -> Floats:
    """Each draw's normal score among its coordinate's draws; ties share their rank."""
    size = x[0].size
    order = x.reshape(-1, size).argsort()
    order += size * np.arange(len(x))[:, None]
    ordered = x.ravel()[order.ravel()]
    is_first = np.ones(x.size + 1, dtype=bool)  # of a run of equal values
    np.not_equal(ordered[1:], ordered[:-1], out=is_first[1:-1])
    is_first[::size] = True
    edges = np.flatnonzero(is_first)
    doubled = edges[:-1] + edges[1:] - 1  # a run's first place plus its last
    shared = scores[doubled - doubled // (2 * size) * (2 * size)]  # quicker than %
    normalized = np.empty(x.size)
    normalized[order.ravel()] = shared.repeat(edges[1:] - edges[:-1])
    return normalized.reshape(x.shape)
