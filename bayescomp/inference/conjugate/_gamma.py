"""Gamma beliefs about a rate or a precision."""

import math
from dataclasses import KW_ONLY, dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import special, stats

from ..._core.arguments import as_positive, as_real
from ..._core.errors import BayescompError
from ..._core.types import Distribution, Floats
from ._data import as_counts, as_data, one_for_each, require, sum_of_squares, total
from ._family import ScalarFamily, check_cancellation, log_gamma_average


@dataclass(frozen=True, repr=False)
class _Gamma(ScalarFamily):
    """Each likelihood here is proportional to theta**k exp(-t theta)."""

    shape: float
    _: KW_ONLY
    rate: float
    _positive = ("shape", "rate")

    def __post_init__(self) -> None:
        self._store(
            shape=as_positive(self.shape, "shape", zero=True),
            rate=as_positive(self.rate, "rate", zero=True),
        )

    @property
    def distribution(self) -> Distribution:
        """The gamma distribution of the parameter."""
        self._require_proper("distribution")
        return stats.gamma(self.shape, scale=1 / self.rate)

    def _add(self, k: float, t: float) -> Self:
        return self._with(shape=self.shape + k, rate=self.rate + t)

    def _log_average(self, k: float, t: float) -> float:
        self._require_proper("evidence")
        self._add(k, t)  # refuses data that overflow
        return log_gamma_average(self.shape, self.rate, k, t)

    def _flat(self) -> Self:
        return self._with(shape=1, rate=0)

    def _log_kernel(self, theta: Floats) -> Floats:
        return special.xlogy(self.shape - 1, theta) - self.rate * theta


@dataclass(frozen=True, repr=False)
class GammaPoisson(_Gamma):
    """A gamma belief about the rate of events, for Poisson counts (chapter 17).

    A count made over an exposure t is Poisson with mean t times the rate of events.
    The update adds the counts to `shape` and the exposures to `rate`.

    Parameters
    ----------
    shape, rate : float
        Zero or positive; the mean is shape / rate. With ``rate=0``, shape 1 is flat
        and shape 0.5 is Jeffreys' prior; both are improper.

    Examples
    --------
    >>> from bayescomp.inference import conjugate
    >>> posterior = conjugate.GammaPoisson(2, rate=1).update([3, 0, 5])
    >>> posterior
    GammaPoisson(shape=10, rate=4)
    >>> print(f"{posterior.predictive(exposure=2).mean():.1f}")
    5.0
    """

    def update(self, data: ArrayLike, *, exposure: ArrayLike = 1) -> Self:
        """The posterior after counts, with one exposure for all or one for each."""
        y, t = _counts_and_exposures(data, exposure)
        return self._add(total(y), total(t))

    def predictive(self, *, exposure: float = 1) -> Distribution:
        """The negative binomial distribution of the count over a further exposure."""
        self._require_proper("predictive distribution")
        t = as_positive(exposure, "exposure")
        check_cancellation(self.rate / t, "predictive probabilities")  # in 1 - p
        return stats.nbinom(self.shape, self.rate / (self.rate + t))

    def log_evidence(self, data: ArrayLike, *, exposure: ArrayLike = 1) -> float:
        """The log-probability of these counts."""
        y, t = _counts_and_exposures(data, exposure)
        log_average = self._log_average(total(y), total(t))
        check_cancellation(special.gammaln(total(y) + 1), "evidence")
        return log_average + total(y * np.log(t) - special.gammaln(y + 1))


@dataclass(frozen=True, repr=False)
class GammaExponential(_Gamma):
    """A gamma belief about the rate of events, for exponential waits (chapter 17).

    The update adds the number of waits to `shape` and their sum to `rate`.

    Parameters
    ----------
    shape, rate : float
        Zero or positive; the mean is shape / rate. Jeffreys' prior, which is
        improper, has both zero.

    Examples
    --------
    >>> from bayescomp.inference import conjugate
    >>> posterior = conjugate.GammaExponential(2, rate=1).update([0.5, 2.5])
    >>> posterior
    GammaExponential(shape=4, rate=4)
    >>> print(f"{posterior.predictive().sf(4):.4f}")  # the next wait exceeds 4
    0.0625
    """

    def update(self, data: ArrayLike) -> Self:
        """The posterior after one waiting time, or a sequence of them."""
        y = _waits(data)
        return self._add(len(y), total(y))

    def predictive(self) -> Distribution:
        """The Lomax distribution of the next waiting time."""
        self._require_proper("predictive distribution")
        return stats.lomax(self.shape, scale=self.rate)

    def log_evidence(self, data: ArrayLike) -> float:
        """The log of the joint density of these waiting times."""
        y = _waits(data)
        return self._log_average(len(y), total(y))


@dataclass(frozen=True, repr=False, kw_only=True)
class NormalPrecision(_Gamma):
    """A gamma belief about the precision of normal data of known mean (chapter 17).

    The precision is one over the variance. The update adds half the number of
    observations to `shape`, and half their sum of squares about `mean` to `rate`.

    Parameters
    ----------
    shape, rate : float
        The belief is proper if both are positive. With ``rate=0``, shape 0 is
        Jeffreys' prior, -0.5 is flat in the standard deviation, and -1, the least
        allowed, is flat in the variance.
    mean : float
        The known mean of the data.

    Examples
    --------
    >>> from bayescomp.inference import conjugate
    >>> posterior = conjugate.NormalPrecision(2, rate=1, mean=10).update([9, 13])
    >>> posterior
    NormalPrecision(shape=3, rate=6, mean=10)
    >>> print(f"{posterior.variance_distribution.mean():.1f}")
    3.0
    """

    mean: float

    _symbol = r"\tau"

    def __post_init__(self) -> None:
        self._store(
            shape=as_real(self.shape, "shape"),
            rate=as_positive(self.rate, "rate", zero=True),
            mean=as_real(self.mean, "mean"),
        )
        if self.shape < -1:
            raise BayescompError(f"shape must be at least -1, but is {self.shape:g}.")

    @property
    def variance_distribution(self) -> Distribution:
        """The inverse gamma distribution of the variance."""
        self._require_proper("distribution")
        return stats.invgamma(self.shape, scale=self.rate)

    def update(self, data: ArrayLike) -> Self:
        """The posterior after one observation, or a sequence of them."""
        y = as_data(data)
        return self._add(len(y) / 2, sum_of_squares(y, self.mean) / 2)

    def predictive(self) -> Distribution:
        """The t distribution of the next observation."""
        self._require_proper("predictive distribution")
        return stats.t(2 * self.shape, self.mean, math.sqrt(self.rate / self.shape))

    def log_evidence(self, data: ArrayLike) -> float:
        """The log of the joint density of these observations."""
        y = as_data(data)
        log_average = self._log_average(len(y) / 2, sum_of_squares(y, self.mean) / 2)
        return log_average - len(y) / 2 * math.log(2 * math.pi)


def _counts_and_exposures(
    data: ArrayLike, exposure: ArrayLike
) -> tuple[Floats, Floats]:
    y, t = as_counts(data), as_data(exposure, "exposure")
    require(t > 0, t, "exposure", "it must be positive")
    return y, one_for_each(t, "exposure", y)


def _waits(data: ArrayLike) -> Floats:
    y = as_data(data)
    require(y >= 0, y, "data", "a waiting time cannot be negative")
    return y
