"""Beta beliefs about a probability of success."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import special, stats

from ..._core.arguments import as_positive, as_whole
from ..._core.types import Distribution, Floats
from ._data import as_counts, one_for_each, require, total
from ._family import ScalarFamily, check_cancellation, log_beta_size, log_rising


@dataclass(frozen=True, repr=False)
class _Beta(ScalarFamily):
    a: float
    b: float
    _positive = ("a", "b")

    def __post_init__(self) -> None:
        self._store(
            a=as_positive(self.a, "a", zero=True), b=as_positive(self.b, "b", zero=True)
        )

    @property
    def distribution(self) -> Distribution:
        """The beta distribution of the probability of success."""
        self._require_proper("distribution")
        return stats.beta(self.a, self.b)

    def _log_chance(self, successes: float, failures: float) -> float:
        """The log-probability of one particular sequence of successes and failures."""
        self._require_proper("evidence")
        self._with(a=self.a + successes, b=self.b + failures)  # refuses an overflow
        both = log_rising(self.a + self.b, successes + failures)
        size = log_beta_size(self.a + self.b, successes + failures)
        check_cancellation(max(both, size), "evidence")
        return log_rising(self.a, successes) + log_rising(self.b, failures) - both

    def _check_predictive(self) -> None:
        self._require_proper("predictive distribution")
        check_cancellation(log_beta_size(self.a, self.b), "predictive probabilities")

    def _flat(self) -> Self:
        return self._with(a=1, b=1)

    def _log_kernel(self, theta: Floats) -> Floats:
        return special.xlogy(self.a - 1, theta) + special.xlog1py(self.b - 1, -theta)


@dataclass(frozen=True, repr=False)
class BetaBinomial(_Beta):
    """A Beta(a, b) belief about a probability, for counts of successes (chapter 17).

    The update adds the successes to `a` and the failures to `b`.

    Parameters
    ----------
    a, b : float
        Zero or positive. (1, 1) is flat, (0.5, 0.5) is Jeffreys' prior, and (0, 0)
        is Haldane's, which stays improper until a success and a failure are seen.

    Examples
    --------
    >>> from bayescomp.inference import conjugate
    >>> prior = conjugate.BetaBinomial(1, 1)
    >>> posterior = prior.update(0, 10)
    >>> posterior
    BetaBinomial(a=1, b=11)
    >>> print(f"{posterior.distribution.mean():.4f}")
    0.0833
    >>> print(f"{posterior.predictive(trials=11).pmf(0):.2f}")  # still no success
    0.50
    >>> print(f"{prior.log_evidence(0, 10):.4f}")  # each count had probability 1/11
    -2.3979
    """

    def update(self, successes: ArrayLike, trials: ArrayLike) -> Self:
        """The posterior after `successes` in `trials`.

        For several experiments give a sequence of successes, with one number of
        trials for all or one for each.
        """
        y, n = _experiments(successes, trials)
        return self._with(a=self.a + total(y), b=self.b + total(n - y))

    def predictive(self, trials: float = 1) -> Distribution:
        """The beta-binomial distribution of the successes in so many further trials."""
        self._check_predictive()
        return stats.betabinom(as_whole(trials, "trials"), self.a, self.b)

    def log_evidence(self, successes: ArrayLike, trials: ArrayLike) -> float:
        """The log-probability of these counts, binomial coefficients included."""
        y, n = _experiments(successes, trials)
        log_chance = self._log_chance(total(y), total(n - y))
        return log_chance - total(np.log1p(n) + special.betaln(y + 1, n - y + 1))


@dataclass(frozen=True, repr=False)
class BetaGeometric(_Beta):
    """A Beta(a, b) belief about a probability, for waits until success (chapter 17).

    An observation counts trials, the success included, so it is 1, 2, ... Each adds
    its one success to `a` and its failures to `b`.

    Parameters
    ----------
    a, b : float
        Zero or positive. Jeffreys' prior for such data is (0, 0.5), and improper.

    Examples
    --------
    >>> from bayescomp.inference import conjugate
    >>> posterior = conjugate.BetaGeometric(1, 1).update([3, 1, 4])
    >>> posterior
    BetaGeometric(a=4, b=6)
    >>> print(f"{posterior.predictive().pmf(1):.1f}")  # success at the first trial
    0.4
    """

    def update(self, data: ArrayLike) -> Self:
        """The posterior after one wait, or a sequence of them."""
        y = as_counts(data, least=1)
        return self._with(a=self.a + len(y), b=self.b + total(y - 1))

    def predictive(self) -> Distribution:
        """The beta-geometric distribution of the next wait, on 1, 2, ..."""
        self._check_predictive()
        return stats.betanbinom(1, self.a, self.b, loc=1)

    def log_evidence(self, data: ArrayLike) -> float:
        """The log-probability of these waits."""
        y = as_counts(data, least=1)
        return self._log_chance(len(y), total(y - 1))


def _experiments(successes: ArrayLike, trials: ArrayLike) -> tuple[Floats, Floats]:
    y = as_counts(successes, "successes")
    n = one_for_each(as_counts(trials, "trials"), "trials", y)
    require(y <= n, y, "successes", "that is more than the number of trials")
    return y, n
