"""Normal, gamma and beta draws, as functions of simpler variables (chapter 5).

A pair of independent normals is a uniform angle and an exponential squared radius. A
gamma is a sum of exponentials. A beta is one gamma's share of the sum of two.
"""

import math

import numpy as np
from scipy import special

from .._core.arguments import as_positive, as_whole
from .._core.blocks import collect_accepted, fill, require_memory
from .._core.errors import BayescompError, BudgetError
from .._core.rng import CHECK_RNG, LARGEST_UNIFORM, Source
from .._core.types import Array, Floats, Mask, Rng

__all__ = ["beta", "box_muller", "gamma", "polar"]

SMALLEST_POSITIVE = math.ulp(0)
# A product of this many uniforms, each at least 2**-54, cannot underflow.
_LONGEST_SUM = 16
# Each round accepts at least 0.95 of what is left, so only a broken source gets here.
_MAX_ROUNDS = 100


def box_muller(size: float, *, progress: bool | None = None, rng: Rng = None) -> Floats:
    """Standard normal draws by the Box-Muller method (chapter 5).

    Two uniforms give a radius R = sqrt(-2 log U1) and an angle A = 2 pi U2. Then
    R cos A and R sin A are independent standard normals.

    Parameters
    ----------
    size : int
        The number of draws.
    progress : bool, optional
        Whether to show a progress bar. By default, only a long run has one.
    rng : int, Generator or other source of uniforms, optional
        The seed or generator.

    Returns
    -------
    ndarray
        The draws. Each pair of them is made from two consecutive uniforms.

    Notes
    -----
    A uniform below 2**-54 counts as 2**-54, so no draw is beyond 8.66 either way.

    Examples
    --------
    >>> from bayescomp.sampling import transforms
    >>> x = 10 + 2 * transforms.box_muller(100_000, rng=1)
    >>> print(f"mean {x.mean():.1f}, sd {x.std():.1f}")
    mean 10.0, sd 2.0
    """
    source = Source(rng)

    def draw(n: int) -> Floats:
        u = source.positive(n + n % 2)
        radius = np.sqrt(-2 * np.log(u[0::2]))
        angle = 2 * np.pi * u[1::2]
        np.multiply(radius, np.cos(angle), out=u[0::2])
        np.multiply(radius, np.sin(angle), out=u[1::2])
        return u[:n]

    if isinstance(rng, Source):  # another of our samplers, which wants one block
        return draw(int(size))
    return fill(draw, size, progress=progress)


def polar(size: float, *, progress: bool | None = None, rng: Rng = None) -> Floats:
    """Standard normal draws by Marsaglia's polar method (chapter 5).

    Draw points V in a square until one lands in the unit disc, as pi/4 of them do.
    Its squared length S is uniform and independent of its direction, so the
    coordinates of V sqrt(-2 log(S) / S) are a Box-Muller pair, found with no sine or
    cosine.

    Parameters
    ----------
    size : int
        The number of draws.
    progress : bool, optional
        Whether to show a progress bar, which counts pairs. By default, only a long run
        has one.
    rng : int, Generator or other source of uniforms, optional
        The seed or generator.

    Returns
    -------
    ndarray
        The draws. Each pair of them is made from two consecutive uniforms.

    Raises
    ------
    BudgetError
        If `rng` is so far from uniform that its points keep missing the disc.

    Examples
    --------
    >>> from bayescomp.sampling import transforms
    >>> x = transforms.polar(100_000, rng=1)
    >>> print(f"{(abs(x) < 1.96).mean():.2f}")
    0.95
    """
    size, source = as_whole(size), Source(rng)
    require_memory(8 * size, f"{size:,} draws")

    def propose(n: int) -> tuple[Floats, Mask]:
        """Algorithm 5.1, for n points of the square."""
        v = 2 * source.random(2 * n) - 1
        s = v[0::2] ** 2 + v[1::2] ** 2
        in_disc = (s > 0) & (s < 1)
        with np.errstate(divide="ignore", invalid="ignore"):  # NaN outside the disc
            stretch = np.sqrt(-2 * np.log(s) / s)
            v[0::2] *= stretch
            v[1::2] *= stretch
        return v.reshape(n, 2), in_disc

    pairs = (size + 1) // 2
    draws = collect_accepted(
        propose, pairs, shape=(2,), max_proposals=10 * pairs + 1000, progress=progress
    )
    return draws.ravel()[:size]


def gamma(
    shape: float,
    size: float,
    *,
    rate: float = 1.0,
    progress: bool | None = None,
    rng: Rng = None,
) -> Floats:
    """Gamma draws, with density proportional to x^(shape-1) e^(-rate x) (chapter 5).

    A whole shape up to 16 is drawn as a sum of that many exponentials. Any other
    shape of at least one is drawn by Marsaglia and Tsang's method, the cube of a
    normal corrected by rejection, whose cost does not grow with the shape. A shape
    a < 1 is drawn as a Gamma(a + 1) times U^(1/a). All three are exact.

    Parameters
    ----------
    shape : float
        Any positive number, or 0, at which limit every draw is 0.
    rate : float
        The reciprocal of the scale: the mean is ``shape / rate``. It may be inf.
    size, progress, rng
        As for `box_muller`.

    Returns
    -------
    ndarray
        The draws, positive except at those limits. One too small for a float, as nearly
        half are when the shape is 0.001, becomes the smallest positive float, 5e-324.

    Raises
    ------
    BayescompError
        If a draw is too large for a float.

    Examples
    --------
    >>> from bayescomp.sampling import transforms
    >>> x = transforms.gamma(2.5, 100_000, rate=5, rng=1)
    >>> print(f"mean {x.mean():.2f}, variance {x.var():.2f}")
    mean 0.50, variance 0.10
    """
    shape, source = as_positive(shape, "shape", zero=True), Source(rng)
    rate = as_positive(rate, "rate", infinite=True)
    if shape == 0 or rate == math.inf:
        return fill(np.zeros, size, progress=progress)

    def draw(n: int) -> Floats:
        with np.errstate(over="ignore"):
            if shape < 1:
                x = np.exp(log_gammas(shape, n, source) - math.log(rate))
            elif shape <= _LONGEST_SUM and shape.is_integer():
                # -log U1 - log U2 - ..., with one log for the whole sum
                product = source.positive(n)
                for _ in range(int(shape) - 1):
                    product *= source.positive(n)
                x = -np.log(product) / rate
            else:
                x = marsaglia_tsang(np.full(n, shape), source) / rate
        require_finite(x, "Change the units so that the rate is larger.")
        return np.maximum(x, SMALLEST_POSITIVE, out=x)

    return fill(draw, size, progress=progress)


def beta(
    a: float, b: float, size: float, *, progress: bool | None = None, rng: Rng = None
) -> Floats:
    """Beta draws, with density proportional to x^(a-1) (1-x)^(b-1) (chapter 5).

    If X and Y are independent gammas with shapes a and b, then X / (X + Y) is
    Beta(a, b). With a shape below one the ratio is formed from logs, since X and Y
    may both be too small for a float.

    Parameters
    ----------
    a, b : float
        Any positive numbers. If one is 0 or inf, the draws are those of the limit:
        all 0 if a < b, all 1 if a > b, a fair coin for (0, 0), and 1/2 for (inf, inf).
    size, progress, rng
        As for `box_muller`.

    Returns
    -------
    ndarray
        The draws, strictly between 0 and 1 except at those limits. One that would
        round to an end is returned as the nearest float inside.

    Examples
    --------
    >>> from bayescomp.sampling import transforms
    >>> print(f"{transforms.beta(2, 6, 100_000, rng=1).mean():.2f}")
    0.25
    >>> print(f"{transforms.beta(0.001, 0.001, 100_000, rng=1).mean():.1f}")
    0.5
    """
    a = as_positive(a, "a", zero=True, infinite=True)
    b, source = as_positive(b, "b", zero=True, infinite=True), Source(rng)

    def draw(n: int) -> Floats:
        if a == b == 0:
            return np.floor(2 * source.random(n))
        if min(a, b) == 0 or max(a, b) == math.inf:
            return np.full(n, 0.5 if a == b else float(a > b))
        if min(a, b) < 1:
            return _betas_from_logs(a, b, n, source)
        x = marsaglia_tsang(np.full(n, a), source)
        y = marsaglia_tsang(np.full(n, b), source)
        return share_of_sum(x, y)

    return fill(draw, size, progress=progress)


# What follows makes one block of draws, for other modules too, and checks no argument.


def marsaglia_tsang(shape: Array, source: Source) -> Floats:
    """A gamma for each shape, at least 1: the cube of a normal, by rejection."""

    def propose(d: Floats) -> tuple[Floats, Mask]:
        """Proposals d (1 + t)^3, with t ~ N(0, 1 / (9 d)), and which are accepted."""
        t = box_muller(len(d), rng=source) / (3 * np.sqrt(d))
        log_u = np.log(source.positive(len(d)))
        # For t <= -1 the log is NaN or -inf, and the proposal is rightly rejected.
        with np.errstate(divide="ignore", invalid="ignore"):
            log_ratio = 3 * (np.log1p(t) - t * (1 - t * (1 / 2 - t / 3))) * d
        t += 1
        return d * (t * t * t), log_u <= log_ratio

    draws, accepted = propose(shape - 1 / 3)
    pending = (~accepted).nonzero()[0]
    for _ in range(_MAX_ROUNDS):
        if not len(pending):
            return draws
        draws[pending], accepted = propose(shape[pending] - 1 / 3)
        pending = pending[~accepted]
    raise BudgetError(f"A gamma was rejected {_MAX_ROUNDS} times running. {CHECK_RNG}")


def log_gammas(shape: float, n: int, source: Source) -> Floats:
    """The logs of gamma draws with rate one, which tiny shapes do not underflow."""
    log_g, log_u = _gamma_factors(shape, n, source)
    with np.errstate(over="ignore"):
        return log_g + log_u / shape


def share_of_sum(x: Floats, y: Floats) -> Floats:
    """X / (X + Y), kept strictly between zero and one."""
    with np.errstate(over="ignore"):
        return (1 / (1 + y / x)).clip(SMALLEST_POSITIVE, LARGEST_UNIFORM)


def require_finite(draws: Floats, advice: str) -> Floats:
    """The draws, unless one of them overflowed."""
    if not np.isfinite(draws).all():
        raise BayescompError(f"A draw is beyond the largest float, 1.8e308. {advice}")
    return draws


def _gamma_factors(shape: float, n: int, source: Source) -> tuple[Floats, Floats]:
    """log G and log U, such that G U^(1/a) is Gamma(a).

    For a < 1, G is Gamma(a + 1) and U is uniform. Otherwise G is Gamma(a) and U is 1.
    """
    log_g = np.log(marsaglia_tsang(np.full(n, shape + (shape < 1)), source))
    return log_g, np.log(source.positive(n)) * (shape < 1)


def _betas_from_logs(a: float, b: float, n: int, source: Source) -> Floats:
    """X / (X + Y) from log X - log Y, arranged so that it is never inf - inf."""
    (log_g, log_u), (log_h, log_v) = (_gamma_factors(s, n, source) for s in (a, b))
    least = min(a, b)
    with np.errstate(over="ignore"):
        log_odds = log_g - log_h + (log_u * (least / a) - log_v * (least / b)) / least
    return np.exp(special.log_expit(log_odds)).clip(SMALLEST_POSITIVE, LARGEST_UNIFORM)
