"""A small battery of tests for a source of uniforms (chapter 2).

Each test computes a statistic whose law is known, to a good approximation, if the
numbers are independent uniforms. It returns the statistic and that law.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import stats

from .._core.rng import Source
from .._core.types import Distribution, Floats, Ints, Rng

__all__ = ["BatteryResult", "run_battery"]

_LEVEL = 1e-6  # so that a sound generator practically never fails a test
_LEAST_SHOWN = 1e-15  # the approximate laws mean nothing further out


@dataclass(frozen=True, eq=False, repr=False)
class BatteryResult:
    """What each test of `run_battery` found. It prints as a table.

    Attributes
    ----------
    statistics : dict
        Each test's statistic, by the name of the test.
    expected : dict
        Its mean for independent uniforms.
    p_values : dict
        Twice the probability of its nearer tail, since a fit can also be too good.

    Examples
    --------
    >>> import bayescomp as bc
    >>> result = bc.run_battery(bc.LCG.preset("randu", seed=1))
    >>> result.passed, result.failures
    (False, ('triples', 'birthday spacings'))
    """

    statistics: dict[str, float]
    expected: dict[str, float]
    p_values: dict[str, float]

    @property
    def failures(self) -> tuple[str, ...]:
        """The names of the tests whose p-value is below one in a million."""
        return tuple(name for name, p in self.p_values.items() if p < _LEVEL)

    @property
    def passed(self) -> bool:
        """Whether no test failed."""
        return not self.failures

    def __repr__(self) -> str:
        lines = [f"{'test':17} {'statistic':>14} {'expected':>9} {'p-value':>9}"]
        for name, p in self.p_values.items():
            shown = f"{p:.2g}" if p >= _LEAST_SHOWN else f"< {_LEAST_SHOWN:g}"
            lines.append(
                f"{name:17} {self.statistics[name]:14,.0f} {self.expected[name]:9,.0f} "
                f"{shown:>9}  {'FAIL' if name in self.failures else 'pass'}"
            )
        return "\n".join(lines)


def run_battery(rng: Rng) -> BatteryResult:
    """Put about two million of a generator's uniforms through five tests (chapter 2).

    The *frequency*, *pairs* and *triples* tests count single values, pairs and
    triples in equal cells. The *gaps* test compares the waits between values below
    1/8 with the geometric distribution. The *birthday spacings* test looks for equal
    distances between points on a very fine grid. A lattice has many of them.

    Parameters
    ----------
    rng : int, Generator or other source of uniforms
        The generator to test. It is advanced.

    Returns
    -------
    BatteryResult

    Notes
    -----
    Passing is no proof of quality. Only the leading 20 bits of each uniform are
    looked at, and serious batteries draw billions of numbers.

    Examples
    --------
    >>> import bayescomp as bc
    >>> bc.run_battery(bc.MersenneTwister(1)).passed
    True
    """
    source = Source(rng)
    tests: dict[str, Callable[[Source], tuple[float, Distribution]]] = {
        "frequency": partial(_serial, dim=1, divisions=1024),
        "pairs": partial(_serial, dim=2, divisions=128),
        "triples": partial(_serial, dim=3, divisions=32),
        "gaps": _gaps,
        "birthday spacings": _birthday_spacings,
    }
    statistics, expected, p_values = {}, {}, {}
    for name, test in tests.items():
        value, law = test(source)
        at_least = law.sf(np.nextafter(value, -np.inf))  # counts a tie, if discrete
        statistics[name], expected[name] = value, float(law.mean())
        p_values[name] = float(min(1, 2 * law.cdf(value), 2 * at_least))
    return BatteryResult(statistics, expected, p_values)


def _cells(source: Source, n: int, dim: int, divisions: int) -> Ints:
    """The numbers of the grid cells in which n points of the unit cube fall."""
    digits = (source.random(n * dim) * divisions).astype(np.int64).reshape(n, dim)
    return digits @ divisions ** np.arange(dim - 1, -1, -1, dtype=np.int64)


def _pearson(counts: Ints, probabilities: Floats) -> tuple[float, Distribution]:
    statistic = stats.chisquare(counts, counts.sum() * probabilities).statistic
    return float(statistic), stats.chi2(len(counts) - 1)


def _serial(source: Source, dim: int, divisions: int) -> tuple[float, Distribution]:
    """Tuples that do not overlap should fall evenly into the cells."""
    k = divisions**dim
    counts = np.bincount(_cells(source, 2**18, dim, divisions), minlength=k)
    return _pearson(counts, np.full(k, 1 / k))


def _gaps(source: Source) -> tuple[float, Distribution]:
    """The waits between small values should be geometric."""
    n, p, longest = 2**14, 1 / 8, 32
    # Twice the uniforms that n gaps need. A gap that never ends counts as a long one.
    visits = np.flatnonzero(source.random(int(2 * n / p)) < p)[:n]
    gaps = np.diff(visits, prepend=-1)
    counts = np.bincount(gaps, minlength=longest)[1:longest]
    law = stats.geom(p)
    probabilities = np.append(law.pmf(np.arange(1, longest)), law.sf(longest - 1))
    return _pearson(np.append(counts, n - counts.sum()), probabilities)


def _birthday_spacings(source: Source) -> tuple[float, Distribution]:
    """Among n birthdays in k days, about n³/(4k) of the spacings repeat another."""
    n, divisions = 2**16, 2**20
    spacings = np.diff(np.sort(_cells(source, n, 2, divisions)))
    repeats = len(spacings) - len(np.unique(spacings))
    return float(repeats), stats.poisson(n**3 / (4 * divisions**2))
