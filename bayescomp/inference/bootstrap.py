"""The bootstrap: how an estimate would vary over repeated data (chapter 27)."""

import copy
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from .._core.arguments import as_choice, as_probability, as_whole
from .._core.blocks import fill
from .._core.errors import BayescompError, warn
from .._core.records import DrawsRecord
from .._core.rng import Source
from .._core.thresholds import RELATIVE_ROUNDING
from .._core.types import Floats, Rng
from ..integration.estimate import Estimate
from ._bootstrap.probes import choose_labels, warn_if_rows_are_groups
from ._bootstrap.rows import Groups, require_complete
from ._bootstrap.statistic import Statistic, usable_draws

__all__ = ["BootstrapResult", "bootstrap"]

_METHODS = ("percentile", "basic", "bca")
# With more rows than this the jackknife leaves out random batches of rows, so that its
# cost does not grow as n². That moves a 95% interval by about 0.003 standard errors.
_MOST_BATCHES = 500
# Draws pile up on the estimate if over this share of them equal it, and those are
# over this many times the draws on one side. A count of rare events does not pile up.
_PILE_SHARE, _PILE_RATIO = 1 / 3, 4


def bootstrap(
    statistic: Callable[[Any], Any],
    data: Any,
    size: float,
    *,
    paired: bool = True,
    simulate: Callable[[np.random.Generator], Any] | None = None,
    progress: bool = False,
    rng: Rng = None,
) -> "BootstrapResult":
    """Recompute a statistic on `size` new data sets like the one seen (chapter 27).

    Each new set has as many rows as `data`, drawn from them with replacement. That
    assumes independent rows, and a statistic that does not depend on the few most
    extreme of them. Neither assumption is checked.

    Parameters
    ----------
    statistic : callable
        Takes one data set, of the same kind as `data`, and returns a number or an
        array of fixed shape. Data sets on which it is NaN are left out, with a
        warning that counts them.
    data : list, array, Series, DataFrame, or a tuple or dict of columns
        The rows lie along the first axis, and are kept whole. A tuple of sequences is
        read as columns, and a list of them as rows. Missing values are refused. A
        Series or DataFrame may be from pandas or polars. pandas rows are numbered
        afresh in each new set, unless the statistic reads their labels.
    size : int
        The number of new data sets, at least two. A few hundred will do for a
        standard error; an interval needs some thousands.
    paired : bool
        If False, `data` is a tuple, list or dict of independent groups, of any
        lengths. Each group is resampled by itself, and keeps its length.
    simulate : callable, optional
        ``simulate(rng)`` returns one new data set, given a NumPy generator, and
        replaces the resampling. Draw from the fitted model for a parametric
        bootstrap, or resample in a way of your own: by blocks, or residuals.
        `data` may then be anything that `statistic` takes.

    Returns
    -------
    BootstrapResult

    Examples
    --------
    >>> import numpy as np
    >>> import bayescomp as bc
    >>> from bayescomp.examples.air_conditioning import HOURS
    >>> result = bc.bootstrap(np.mean, HOURS, 10_000, rng=1)
    >>> print(f"{result.estimate:.0f} hours, standard error {result.stderr:.0f}")
    108 hours, standard error 38

    Two independent samples, and the difference between their means:

    >>> a, b = [12, 15, 9, 14, 10], [16, 21, 13, 18, 20, 14, 17]
    >>> def difference(groups):
    ...     return np.mean(groups[1]) - np.mean(groups[0])
    >>> result = bc.bootstrap(difference, (a, b), 5000, paired=False, rng=1)
    >>> print(f"{result.estimate:.1f}, standard error {result.stderr:.1f}")
    5.0, standard error 1.4

    If the hours are exponential, the estimate of their rate is a little too high:

    >>> def simulate(rng):
    ...     return rng.exponential(HOURS.mean(), len(HOURS))
    >>> def rate(y):
    ...     return 1 / np.mean(y)
    >>> result = bc.bootstrap(rate, HOURS, 10_000, simulate=simulate, rng=1)
    >>> print(f"estimate {result.estimate:.3f}, bias {result.bias:.3f}")
    estimate 0.009, bias 0.001
    """
    size, source = as_whole(size, least=2), Source(rng)
    require_complete(data)
    if not isinstance(paired, bool | np.bool_):
        raise BayescompError(f"paired must be True or False, but is {paired!r}.")
    if simulate is None:
        groups = Groups(data, paired)
    elif not paired:
        raise BayescompError("simulate replaces resampling, so leave out paired=False.")
    elif callable(simulate):
        generator = source.generator()
    else:
        raise BayescompError("simulate must be a function: simulate(rng) -> new data.")

    def new_data_set() -> Any:
        if simulate is not None:
            return simulate(generator)
        return groups.take(
            [(rows.n * source.random(rows.n)).astype(np.intp) for rows in groups.rows]
        )

    # The statistic gets a copy, since it might sort or overwrite what it is given.
    checked = Statistic(statistic, copy.deepcopy(data))
    if simulate is None:
        choose_labels(checked, groups)
        if paired:
            warn_if_rows_are_groups(checked, data, groups)
    draws = fill(
        lambda n: np.array([checked(new_data_set()) for _ in range(n)]),
        size,
        shape=checked.estimate.shape,
        progress=progress,
    )
    acceleration = _acceleration(checked, groups, source) if simulate is None else None
    return BootstrapResult(usable_draws(draws), _plain(checked.estimate), acceleration)


def _acceleration(statistic: Statistic, groups: Groups, source: Source) -> Any:
    """BCa's acceleration, from the skewness of the leave-one-out estimates."""
    left_out = [
        _jackknife(statistic, groups, j, source) for j in range(len(groups.rows))
    ]
    with np.errstate(invalid="ignore", divide="ignore"):
        influence = np.concatenate(
            [
                (1 - 1 / len(values)) * (values.mean(axis=0) - values)
                for values in left_out
            ]
        )
        influence /= np.abs(influence).max(axis=0)  # so that cubes cannot overflow
        a = np.sum(influence**3, axis=0) / (6 * np.sum(influence**2, axis=0) ** 1.5)
        spread = np.max([np.ptp(values, axis=0) for values in left_out], axis=0)
    constant = spread <= RELATIVE_ROUNDING * np.abs(statistic.estimate)
    return _plain(np.where(constant, 0.0, a))


def _jackknife(statistic: Statistic, groups: Groups, j: int, source: Source) -> Floats:
    """The statistic without each row of group j in turn."""
    indices = [np.arange(rows.n) for rows in groups.rows]
    batch = indices[j]
    if len(batch) > _MOST_BATCHES:
        batch = np.argsort(source.random(len(batch))) % _MOST_BATCHES
    values = []
    for b in range(batch.max() + 1):
        indices[j] = np.flatnonzero(batch != b)
        values.append(statistic.or_nan(groups.take(indices)))
    return np.array(values)


@dataclass(frozen=True, eq=False, repr=False)
class BootstrapResult(DrawsRecord):
    """An estimate and its bootstrap replicates (chapter 27).

    It prints as the estimate, plus or minus one standard error. If the statistic is
    an array, then so is each summary, component by component.

    Attributes
    ----------
    draws : ndarray
        The statistic of each new data set, along the first axis.
    estimate : float or ndarray
        The statistic of the data themselves.
    acceleration : float, ndarray or None
        The constant a of the BCa interval, by the jackknife. It is None with
        `simulate`, and NaN if the statistic fails when a row is left out.

    Examples
    --------
    >>> import numpy as np
    >>> import bayescomp as bc
    >>> x, y = [1, 2, 3, 4, 5, 6, 7, 8, 9, 10], [2, 1, 4, 3, 7, 5, 6, 10, 8, 9]
    >>> result = bc.bootstrap(lambda xy: np.corrcoef(*xy)[0, 1], (x, y), 2000, rng=1)
    >>> print("{:.2f} to {:.2f}".format(*result.interval(0.9, method="bca")))
    0.76 to 0.95
    """

    estimate: Any
    acceleration: Any

    @property
    def bias(self) -> Any:
        """The mean of the draws, minus the estimate."""
        with np.errstate(invalid="ignore"):
            return _plain(np.mean(self.draws - self.estimate, axis=0))

    @property
    def stderr(self) -> Any:
        """The standard deviation of the draws: the standard error of the estimate.

        It measures the noise in the data, and does not shrink as `size` grows.
        """
        errors = self.draws - self.estimate
        largest = np.abs(errors).max(axis=0)  # dividing by it keeps squares in range
        with np.errstate(invalid="ignore"):
            sd = largest * np.std(errors / largest, axis=0, ddof=1)
        return _plain(np.where((largest == 0) | np.isinf(largest), largest, sd))

    def interval(
        self, prob: float = 0.95, method: str = "percentile"
    ) -> tuple[Any, Any]:
        """A confidence interval (low, high), whose coverage nears `prob` as data grow.

        Parameters
        ----------
        method : {"percentile", "basic", "bca"}
            The percentile interval is the middle `prob` of the draws, and the basic
            interval is its mirror image in the estimate. BCa moves the two quantiles
            to allow for bias and skewness, which helps unless a small sample owes its
            skewness to a chance outlier. It cannot be used with `simulate`. Where the
            draws pile up on the estimate, as at a bound, they cannot show its bias,
            and BCa gives the percentile interval.
        """
        prob = as_probability(prob, "prob", zero=False, one=False)
        name = as_choice(str(method).lower(), "method", _METHODS)
        levels = [(1 - prob) / 2, (1 + prob) / 2]
        if name == "bca":
            z0, a = self._bca_constants()
            shifted = [z0 + ndtri(level) for level in levels]
            with np.errstate(
                divide="ignore"
            ):  # a level reaches 0 or 1 as a z nears one
                levels = [ndtr(z0 + z / np.maximum(1 - a * z, 0)) for z in shifted]
        low, high = map(_plain, self._quantiles(levels))
        if name == "basic":
            return 2 * self.estimate - high, 2 * self.estimate - low
        return low, high

    def _bca_constants(self) -> tuple[Any, Any]:
        """The bias correction and the acceleration."""
        a = self.acceleration
        if a is None or np.isnan(a).any():
            reason = (
                "these data sets came from simulate"
                if a is None
                else "the statistic failed, or was not finite, without one of the rows"
            )
            raise BayescompError(
                f"The BCa interval leaves out each row in turn, but {reason}. Use "
                'method="percentile" or "basic".'
            )
        errors = self.draws - self.estimate
        tied = np.abs(errors) <= RELATIVE_ROUNDING * np.abs(self.estimate)
        below, above = (
            np.mean(~tied & side, axis=0) for side in (errors < 0, errors > 0)
        )
        equal, fewer = tied.mean(axis=0), np.minimum(below, above)
        z0 = ndtri(below + equal / 2)
        if np.isinf(z0).any():
            raise BayescompError(
                "All the draws lie on one side of the estimate, so there is no BCa "
                "interval. Unless size is tiny, the bootstrap does not suit this "
                "statistic."
            )
        piled = equal > np.maximum(_PILE_SHARE, _PILE_RATIO * fewer)
        if np.any(piled & (fewer == 0) & (equal < 1) & (a != 0)):
            warn(
                "The estimate is at one end of the draws, and a single row can move "
                "it, as with a maximum. The bootstrap does not suit such a statistic. "
                "This is the percentile interval, and it may be too short."
            )
        return np.where(piled, 0, z0), np.where(piled, 0, a)

    def _quantiles(self, levels: list[Any]) -> Floats:
        """The draws' quantiles at two levels, which may differ between components."""
        columns = self.draws.reshape(len(self), -1).T
        shape = np.shape(self.estimate)
        pairs = np.transpose([np.broadcast_to(p, shape).ravel() for p in levels])
        tails = np.minimum(pairs, 1 - pairs)[columns.min(axis=1) < columns.max(axis=1)]
        if np.any(tails * (len(self) + 1) < 1):
            warn(
                f"An end of this interval lies beyond all {len(self):,} draws, so the "
                "interval is too short. Raise size, or lower prob. If neither helps, "
                "the bootstrap does not suit this statistic, as with a maximum."
            )
        ends = [_quantile(c, pair) for c, pair in zip(columns, pairs, strict=True)]
        return np.transpose(ends).reshape(2, *shape)

    def __repr__(self) -> str:
        shown = Estimate(self.estimate, self.stderr, len(self))
        return f"{shown} (standard error from {len(self):,} bootstrap draws)"


def _plain(values: Floats) -> Any:
    """One number as a float, and an array as it is."""
    return values if values.ndim else float(values)


def _quantile(draws: Floats, levels: Floats) -> Floats:
    """NumPy's quantiles, except that nothing is interpolated towards an infinity."""
    method: Any = "linear" if np.isfinite(draws).all() else "inverted_cdf"
    return np.quantile(draws, levels, method=method)
