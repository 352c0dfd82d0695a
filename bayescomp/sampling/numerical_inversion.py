"""Inversion for any one-dimensional log-density (chapter 3).

Find the mass, integrate the density to tabulate its cdf F, and interpolate x as a
function of F(x). A draw is then one uniform and one polynomial.
"""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._core.arguments import as_finite, as_floats, as_whole
from .._core.blocks import BLOCK, allocate, blocks
from .._core.errors import BayescompError, ImproperError, describe, warn
from .._core.formatting import rounded
from .._core.rng import LARGEST_UNIFORM, Source
from .._core.target import Target
from .._core.thresholds import NEGLIGIBLE_MASS
from .._core.types import Floats, LogDensity, Rng
from .._core.waiting import searching
from ._numerical_inversion.cdf_table import CdfTable
from ._numerical_inversion.quantile_table import QuantileTable
from ._numerical_inversion.slot_table import SlotTable

__all__ = ["NumericalInverse"]

U_ERROR = 1e-10  # no feasible number of draws could reveal an error this small
_SAME_VALUE = 1e-12, 1e-6  # relative and absolute changes that rounding can explain


class NumericalInverse:
    """A distribution on the line, made from its unnormalised log-density (chapter 3).

    The set-up takes a few thousand values of the log-density. After it, draws,
    quantiles and the cdf come from tables, however costly the log-density is.

    Parameters
    ----------
    log_target : callable
        The unnormalised log-density; -inf where the density is zero. It may have
        several modes, jumps, gaps, integrable poles and heavy tails.
    support : pair of float, optional
        (low, high), outside which the target is zero and is never called.
    near : float or sequence of float, optional
        Places at which to look for mass, besides those that the search tries.

    Attributes
    ----------
    log_normalizer : float
        The log of the target's integral.
    support : pair of float
        The support as given, narrowed to any edge at which the density stops.

    Raises
    ------
    ImproperError
        If the integral is infinite, or a tail still has mass at 1e100.

    Warns
    -----
    ReliabilityWarning
        If `u_error` exceeds 1e-6, or exceeds 1e-10 for any reason but the spacing
        of floats: a log-density that is noisy, say, or too rough for 20,000 cells.

    Notes
    -----
    **Accuracy.** The u-error, the largest value of ``|F(ppf(u)) - u|`` for the exact
    cdf F, is at most 1e-10 wherever floating point allows. It does not where more
    than that probability lies between two neighbouring floats: Beta(1/2, 1/2) has
    7e-9 between 1 and the float before it, and N(1e9, 1) has 5e-8 between floats at
    its centre. No function that returns floats can do much better there. What holds
    then is that ``ppf(u)`` is within two floats of a point with a u-error of at most
    1e-10, provided that `log_target` is itself accurate, that each pole lies at a
    float and follows a power law, and that no peak is under a thousand floats wide.
    (Around zero, points 1e-100 apart count as neighbours.) In every case `u_error`
    estimates what was reached. The bound is absolute, so it says nothing about tail
    probabilities below 1e-10; to study a far tail, give it as the `support`.

    **What the search can miss.** It follows the slope of the log-density, so it finds
    a lone mode however narrow or distant. But a second mode can go unseen if it is
    narrower than about 2% of its distance from the rest and leaves no trace in the
    values around it. So can a short, isolated stretch of support, and any mode after
    the 48 highest. `u_error` cannot know of mass that was never seen. Give such
    places as `near`.

    The object keeps `log_target` for `logpdf`, `mean` and `std`, so it can be pickled
    if that function can.

    Examples
    --------
    >>> import bayescomp as bc
    >>> normal = bc.NumericalInverse(lambda x: -((x - 1000) ** 2) / 2)
    >>> print(f"{normal.ppf(0.975):.6f} {normal.cdf(1001):.6f} {normal.std():.6f}")
    1001.959964 0.841345 1.000000
    >>> print(f"{normal.sample(1e5, rng=1).mean():.1f}")
    1000.0
    >>> normal.u_error() < 1e-10
    True
    """

    def __init__(
        self,
        log_target: LogDensity,
        *,
        support: Any = (-math.inf, math.inf),
        near: ArrayLike | None = None,
    ) -> None:
        self._target = Target(log_target, support)
        hints = as_finite(() if near is None else near, "near", ndim=None).ravel()
        with searching():  # find the mass, and integrate it
            self._cdf = CdfTable(self._target, hints)
        self._quantile = SlotTable(QuantileTable(self._cdf))  # interpolate the inverse
        self.log_normalizer, self.support = self._cdf.log_normalizer, self._cdf.support
        self._warn_if_inaccurate()

    def sample(
        self, size: float, *, progress: bool | None = None, rng: Rng = None
    ) -> Floats:
        """Independent draws: `ppf` of one uniform each."""
        source, draws, done = Source(rng), allocate(as_whole(size)), 0
        for n in blocks(len(draws), length=4 * BLOCK, progress=progress):
            self._quantile(source.random(n), out=draws[done : done + n])
            done += n
        return draws

    def ppf(self, u: ArrayLike) -> Any:
        """The quantile function. At 0 and 1 it gives the ends of the support."""

        def quantile(u: Floats) -> Floats:
            if (outside := (u < 0) | (u > 1)).any():
                raise BayescompError(f"u must be in [0, 1], but is {u[outside][0]}.")
            x = self._quantile(np.minimum(u, LARGEST_UNIFORM))
            x[u == 0], x[u == 1] = self.support
            return x

        return _elementwise(quantile, u, "u")

    def cdf(self, x: ArrayLike) -> Any:
        """The probability of a value at most x."""
        return _elementwise(self._cdf, x, "x")

    def logpdf(self, x: ArrayLike) -> Any:
        """The normalised log-density: `log_target` minus `log_normalizer`."""

        def log_density(x: Floats) -> Floats:
            values = self._target.probe(x) - self.log_normalizer
            # Far beyond the mass, NaN is only overflow.
            beyond = (x < self._cdf.left[0]) | (x > self._cdf.right[-1])
            values[beyond & np.isnan(values)] = -np.inf
            values[np.isin(x, self._cdf.poles)] = np.inf
            return values

        self._require_same_target()
        return _elementwise(log_density, x, "x")

    def mean(self) -> float:
        """The mean; an `ImproperError` if the tails are too heavy to have one."""
        return self._mean

    def std(self) -> float:
        """The standard deviation; an `ImproperError` if it is not finite."""
        return self._std

    def u_error(self) -> float:
        """An estimate of the largest ``|F(ppf(u)) - u|``.

        It adds the errors of integration, of interpolation and of rounding the result.
        """
        return min(self._cdf.error + self._quantile.error + self._cdf.float_mass, 1.0)

    def __repr__(self) -> str:
        quartiles = self.ppf([0.25, 0.5, 0.75])
        shown = ", ".join(rounded(x, np.ptp(quartiles)) for x in quartiles)
        bound = max(self.u_error(), U_ERROR)
        return f"NumericalInverse(quartiles {shown}; u-error within {bound:.2g})"

    @cached_property
    def _mean(self) -> float:
        median = float(self.ppf(0.5))
        log_distance, table = self._moment(1, median, "mean")
        share_below = table(np.array([median]))[0]
        return median + math.exp(log_distance) * float(1 - 2 * share_below)

    @cached_property
    def _std(self) -> float:
        return math.exp(self._moment(2, self._mean, "variance")[0] / 2)

    def _moment(self, power: int, centre: float, name: str) -> tuple[float, CdfTable]:
        """log E|X - centre|**power, and the cdf of its integrand.

        A moment can depend on tails that have next to no probability, so it gets a
        search and a table of its own.
        """

        def log_integrand(x: Floats) -> Floats:
            return self._target.probe(x) + power * np.log(np.abs(x - centre))

        self._require_same_target()
        integrand = Target(log_integrand, (self._target.low, self._target.high))
        try:
            table = CdfTable(integrand, np.r_[self._cdf.left, self._cdf.peaks])
        except ImproperError:
            raise ImproperError(
                f"The target's tails are too heavy for its {name} to be found: it is "
                "infinite, undefined or beyond floating point. Use quantiles instead."
            ) from None
        return table.log_normalizer - self.log_normalizer, table

    def _require_same_target(self) -> None:
        now, then = self._target.probe(self._cdf.check_points), self._cdf.check_values
        if not np.allclose(now, then, *_SAME_VALUE, equal_nan=True):
            raise BayescompError(
                "log_target no longer gives the values that it gave at set-up; a "
                "variable that it reads has probably changed. Bind the variable, as "
                "in lambda x, a=a: ..., or make a new NumericalInverse."
            )

    def _warn_if_inaccurate(self) -> None:
        error = self.u_error()
        if error > U_ERROR + 10 * self._cdf.float_mass:
            cause = (
                "log_target is too noisy or too rough to be integrated more closely. "
                "If large terms cancel in it, rewrite it so that they do not."
            )
        elif error > NEGLIGIBLE_MASS:
            cause = (
                f"near x = {describe(self._cdf.densest)} the mass is packed more "
                "tightly than floats can follow. Shift the variable, or work with its "
                "log or logit."
            )
        else:
            return
        bound = min(1.05 * error, 1)  # so that showing two digits cannot round it down
        warn(f"The u-error may be as large as {bound:.2g}, not {U_ERROR:g}: {cause}")


def _elementwise(
    function: Callable[[Floats], Floats], values: ArrayLike, name: str
) -> Any:
    """Apply a function of flat blocks to a number, or to an array of any shape."""
    array = as_floats(values, name)
    for start in range(0, array.size, BLOCK):
        block = array.flat[start : start + BLOCK]
        if np.isnan(block).any():
            raise BayescompError(f"{name} must be numbers, but has a NaN.")
        array.flat[start : start + BLOCK] = function(block)
    return array[()]
