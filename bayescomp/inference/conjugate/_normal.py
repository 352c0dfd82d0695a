"""Beliefs about the mean of normal data, whose variance is known or unknown."""

import math
from dataclasses import KW_ONLY, dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from ..._core.arguments import as_positive, as_real
from ..._core.errors import BayescompError
from ..._core.types import Distribution, Floats
from ._data import as_data, sum_of_squares, total
from ._family import Family, ScalarFamily, log_gamma_average


@dataclass(frozen=True, repr=False)
class NormalMean(ScalarFamily):
    """A normal belief about the mean of normal data of known spread (chapter 17).

    Precisions, which are reciprocals of variances, add. The posterior mean is the
    average of the prior mean and the data, each weighted by its precision.

    Parameters
    ----------
    mean, sd : float
        The mean and standard deviation of the belief. ``sd=math.inf`` is the flat
        prior, which is improper.
    data_sd : float
        The known standard deviation of one observation.

    Examples
    --------
    >>> from bayescomp.inference import conjugate
    >>> prior = conjugate.NormalMean(0, sd=2, data_sd=2)  # worth one observation
    >>> prior.update([3, 4, 5])
    NormalMean(mean=3, sd=1, data_sd=2)
    """

    mean: float
    _: KW_ONLY
    sd: float
    data_sd: float

    _symbol = r"\mu"

    def __post_init__(self) -> None:
        self._store(
            mean=as_real(self.mean, "mean"),
            sd=as_positive(self.sd, "sd", infinite=True),
            data_sd=as_positive(self.data_sd, "data_sd"),
        )

    @property
    def distribution(self) -> Distribution:
        """The normal distribution of the mean."""
        self._require_proper("distribution")
        return stats.norm(self.mean, self.sd)

    def update(self, data: ArrayLike) -> Self:
        """The posterior after one observation, or a sequence of them."""
        y = as_data(data)
        if not len(y):
            return self
        average, error = _average(y), self.data_sd / math.sqrt(len(y))
        if not self.is_proper:
            return self._with(mean=average, sd=error)
        # The weights are ratios of precisions, which could overflow by themselves.
        both = math.hypot(self.sd, error)
        mean = _blend(self.mean, (error / both) ** 2, average, (self.sd / both) ** 2)
        narrow, wide = sorted([self.sd, error])
        return self._with(mean=mean, sd=narrow * (wide / both))

    def predictive(self) -> Distribution:
        """The normal distribution of the next observation: the two variances add."""
        self._require_proper("predictive distribution")
        return stats.norm(self.mean, math.hypot(self.sd, self.data_sd))

    def log_evidence(self, data: ArrayLike) -> float:
        """The log of the joint density of these observations."""
        self._require_proper("evidence")
        y = as_data(data)
        if not (n := len(y)):
            return 0.0
        # The average is normal about the prior mean; the residuals ignore the prior.
        average, error = _average(y), self.data_sd / math.sqrt(n)
        both = math.hypot(self.sd, error)
        with np.errstate(over="ignore"):
            scores = np.r_[(y - average) / self.data_sd, (average - self.mean) / both]
        log_scales = n * math.log(self.data_sd) + math.log(both) - math.log(error)
        return -(sum_of_squares(scores, 0) + n * math.log(2 * math.pi)) / 2 - log_scales

    def _flaws(self) -> list[str]:
        return ["sd"] if self.sd == math.inf else []

    def _flat(self) -> Self:
        return type(self)(self.mean, sd=math.inf, data_sd=self.data_sd)

    def _log_kernel(self, theta: Floats) -> Floats:
        return -(((theta - self.mean) / self.sd) ** 2) / 2


@dataclass(frozen=True, repr=False)
class NormalInverseGamma(Family):
    """A belief about both the mean and the variance of normal data (chapter 17).

    The variance is inverse gamma with `shape` and `scale`. Given the variance, the
    mean is normal about `mean`, as if it were the average of `count` observations.

    Parameters
    ----------
    mean, count, shape, scale : float
        The belief is proper if the last three are positive. With count and scale
        zero, shape 0 is Jeffreys' prior; -0.5 is proportional to 1 / variance, and
        gives the classical t interval; and -1.5, the least allowed, is flat.

    Examples
    --------
    >>> from bayescomp.inference import conjugate
    >>> posterior = conjugate.NormalInverseGamma(0, 1, 2, 2).update([3, 4, 5])
    >>> posterior
    NormalInverseGamma(mean=3, count=4, shape=3.5, scale=9)
    >>> low, high = posterior.mean_distribution.interval(0.95)
    >>> print(f"{low:.2f} to {high:.2f}")
    1.10 to 4.90
    """

    mean: float
    count: float
    shape: float
    scale: float
    _positive = ("count", "shape", "scale")

    def __post_init__(self) -> None:
        self._store(
            mean=as_real(self.mean, "mean"),
            count=as_positive(self.count, "count", zero=True),
            shape=as_real(self.shape, "shape"),
            scale=as_positive(self.scale, "scale", zero=True),
        )
        if self.shape < -1.5:
            raise BayescompError(f"shape must be at least -1.5, but is {self.shape:g}.")

    @property
    def distribution(self) -> Distribution:
        """The joint distribution; its methods take and give (mean, variance)."""
        self._require_proper("distribution")
        return stats.normal_inverse_gamma(self.mean, self.count, self.shape, self.scale)

    @property
    def mean_distribution(self) -> Distribution:
        """The t distribution of the mean, with the variance integrated out."""
        self._require_proper("distribution")
        return self._student(1 / self.count)

    @property
    def variance_distribution(self) -> Distribution:
        """The inverse gamma distribution of the variance."""
        self._require_proper("distribution")
        return stats.invgamma(self.shape, scale=self.scale)

    def update(self, data: ArrayLike) -> Self:
        """The posterior after one observation, or a sequence of them."""
        y = as_data(data)
        if not (n := len(y)):
            return self
        count = self.count + n
        return self._with(
            mean=_blend(self.mean, self.count / count, _average(y), n / count),
            count=count,
            shape=self.shape + n / 2,
            scale=self.scale + self._scatter(y) / 2,
        )

    def predictive(self) -> Distribution:
        """The t distribution of the next observation."""
        self._require_proper("predictive distribution")
        return self._student(1 + 1 / self.count)

    def log_evidence(self, data: ArrayLike) -> float:
        """The log of the joint density of these observations."""
        self._require_proper("evidence")
        y = as_data(data)
        if not (n := len(y)):
            return 0.0
        return (
            (math.log(self.count) - math.log(self.update(y).count)) / 2
            + log_gamma_average(self.shape, self.scale, n / 2, self._scatter(y) / 2)
            - n / 2 * math.log(2 * math.pi)
        )

    def _scatter(self, y: Floats) -> float:
        """The squares about the average, plus its disagreement with the prior mean."""
        n, average = len(y), _average(y)
        gap = (average - self.mean) * math.sqrt(self.count / (self.count + n) * n)
        return sum_of_squares(y, average) + gap * gap

    def _student(self, factor: float) -> Distribution:
        """The distribution of a normal with `factor` times the unknown variance."""
        width = math.sqrt(factor) * math.sqrt(self.scale / self.shape)
        return stats.t(2 * self.shape, self.mean, width)


def _blend(x: float, u: float, z: float, v: float) -> float:
    """u x + v z, for weights that sum to one; exact if x and z are equal."""
    return x if x == z else u * x + v * z


def _average(y: Floats) -> float:
    """The mean, exact for equal values, so that they have no scatter at all."""
    return float(y[0]) if y.min() == y.max() else total(y / len(y))
