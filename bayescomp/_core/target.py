"""The user's log-density, and what it means where its arithmetic fails."""

import copy
import inspect
import math
from typing import Any, NoReturn, Self

import numpy as np

from .arguments import as_support
from .bugs import BugError
from .errors import BayescompError
from .formatting import as_typed_support
from .function import BlockFunction, Form
from .thresholds import NEGLIGIBLE_MASS
from .types import Array, Floats, LogDensity, Mask

ADD_LOGS = (
    "Add logs instead of taking the log of a product, as in "
    "stats.norm.logpdf(y, mu).sum() for np.log(stats.norm.pdf(y, mu).prod())."
)
CHECK_DATA = (
    "Look also for missing values in the data, and for a datum that the model cannot "
    "give, such as a zero among gamma data."
)
IF_OVERFLOW = (
    "If it is meant for a range, give support=. If not, work in logs throughout, as in "
    "a * np.log(x) for np.log(x**a) and special.gammaln(k + 1) for the log of a "
    "factorial. Check its sign too: a minus may be missing."
)
_LOG_SMALLEST = math.log(math.ulp(0))
# The log of a product that is about to underflow, give or take a log-prior.
NEAR_UNDERFLOW = (-850, -650)
# Fractions of the way from a high point to one where the target failed.
_STEPS = np.unique(
    np.r_[2.0 ** -np.arange(5, 42, 3), np.arange(17) / 16, 1 - 2.0 ** -np.arange(5, 20)]
)
_ORDINARY = np.outer([1, -1], [0, 0.01, 0.1, 0.5, 1, 2, 10]).ravel()
_MOST_WALKS, _MOST_ROUNDS = 16, 30


class Target:
    """An unnormalised log-density that is never called outside its support.

    The ends of the support belong to it only if the points are `discrete`: a
    density may have a pole there, and a single point has no mass.

    Arithmetic that has failed is not mass. NaN, +inf or a domain error counts as zero
    in a tail that has already died away, and is an error where mass remains.
    """

    # The highest point among those that were not merely probed, and its value.
    _top: Any = None
    _top_value = -math.inf
    _underflow_checked = False
    _is_unbounded = False  # whether the support is known to be all finite points

    def __init__(
        self,
        log_target: LogDensity,
        support: Any = None,
        *,
        dim: int | None = None,
        discrete: bool = False,
        form: Form = None,
    ) -> None:
        self._function = BlockFunction(log_target, "log_target", form=form)
        _require_log(log_target)
        self.low, self.high = as_support(support, dim)
        self.discrete = discrete
        self._is_unbounded = not (discrete or np.isfinite([self.low, self.high]).any())

    def __call__(self, x: Array) -> Floats:
        """Values at `x`, finite or -inf, in a fresh array."""
        values = self._evaluate(x)
        if not len(x):
            return values
        best, failed = values.argmax(), None
        if not values[best] < np.inf:
            failed = ~(values < np.inf)
            values[failed] = -np.inf
            best = values.argmax()
        if values[best] > self._top_value:
            self.note_top(x[best], float(values[best]))
        if failed is not None:
            self._require_dead_tail(x[failed])
        return values

    def probe(self, x: Array) -> Floats:
        """Values at points that a search chose: NaN wherever the arithmetic fails."""
        values = self._evaluate(x)
        values[values == np.inf] = np.nan
        return values

    def probe_or_zero(self, x: Array) -> Floats:
        """As `probe`, with -inf in place of NaN."""
        values = self._evaluate(x)
        if len(x) and not values[values.argmax()] < np.inf:  # argmax finds NaN first
            values[~(values < np.inf)] = -np.inf
        return values

    @property
    def needs_integers(self) -> bool:
        """Whether the function has refused a whole number that came as a float."""
        return not self._function.takes_floats

    @property
    def is_slow(self) -> bool:
        """Whether the function takes one point at a time, or has only ever raised."""
        return self._function.takes_arrays is False or not self._function.has_returned

    def locate(self, point: Any) -> str:
        """A point as a message names it, such as "x = (1, 2)"."""
        return self._function.locate(point)

    def typed_support(self) -> str:
        """The ends as a ``support=`` argument, in the form that the function takes."""
        variables = getattr(self._function.function, "variables", None)
        return as_typed_support(self.low, self.high, variables)

    def contains(self, x: Array) -> Mask:
        """Which of the points lie in the support."""
        within = self._within_ends(x)
        return within if x.ndim == 1 else np.logical_and.reduce(within, axis=1)

    def contains_all(self, x: Array) -> bool:
        """Whether there are points, and every one lies in the support."""
        return 0 < np.count_nonzero(self._within_ends(x)) == x.size  # .all() is slower

    def between(self, low: float, high: float) -> Self:
        """The same target on the line, but zero outside (low, high)."""
        part = copy.copy(self)
        part.low, part.high = max(self.low, low), min(self.high, high)
        part._is_unbounded &= part.low == -np.inf and part.high == np.inf
        return part

    def end_at(self, axis: int, end: float, *, upper: bool) -> None:
        """Move one end of one coordinate's support inwards."""
        ends = np.array([self.low, self.high])
        ends.reshape(2, -1)[int(upper), axis] = end
        self.low, self.high = ends if ends.ndim > 1 else ends.tolist()
        self._top, self._top_value, self._is_unbounded = None, -math.inf, False

    def overflows_at(self, point: Any) -> bool:
        """Whether something in the formula is too large for floating point there."""
        inside = self.contains(point[None])[0]
        return bool(inside) and "overflow" in self._function.faults(point)

    def underflows_at(self, points: Array) -> bool:
        """Whether something in the formula is too small at one of the first points."""
        some = points[self.contains(points)][:_MOST_WALKS]
        return any("underflow" in self._function.faults(point) for point in some)

    def note_top(self, point: Any, value: float) -> None:
        """Take note of a high point; refuse if the density underflows close to it."""
        self._top, self._top_value = point.copy(), value
        low, high = NEAR_UNDERFLOW
        if low < value < high and not self._underflow_checked:
            self._underflow_checked = True
            self._require_no_underflow(point)

    def has_mass_before(self, x: Array, origin: Any) -> Mask:
        """Whether mass remains where values end, between `origin` and each of `x`."""
        return self._edge(origin, x, zero_ends=False)[0]

    def refuse(self, point: Any, support: str = "support=") -> NoReturn:
        """Say why there is no value at a point."""
        remedy = (
            "The formula probably overflows there. "
            + IF_OVERFLOW.replace("support=", support)
            if self.overflows_at(point)
            else "Return -inf where the density is zero, or say where it is defined "
            f"with {support}."
        )
        if not self._function.has_returned:  # is it this point, or every point?
            self.probe(self._others(point))
        if self._top is None:
            remedy += f" {CHECK_DATA}"
        function = copy.copy(self._function)
        function.advice = remedy  # for the error that it raises, if it does
        value = "+inf" if function(point[None])[0] == np.inf else "NaN"
        if value == "+inf" and self._top is not None:
            remedy += f" {CHECK_DATA}"
        raise BayescompError(f"log_target is {value} at {self.locate(point)}. {remedy}")

    def advice_if_zero(self, points: Array, otherwise: str) -> str:
        """What to try when the target had no mass at these points, nor at any other."""
        if self.underflows_at(points):
            return f"It underflows. {ADD_LOGS} Failing that: {otherwise}"
        advice = "If it is the log of a product that underflows, add logs."
        if np.isnan(self.probe(points[:1])).any():
            try:
                self.refuse(points[0])  # NaN, not -inf, has a cause that can be named
            except BugError:
                raise
            except BayescompError as error:
                raise BayescompError(f"{error} {advice}") from error.__cause__
        return f"{otherwise} {advice} {CHECK_DATA}"

    def _others(self, point: Any) -> Array:
        """Points of an ordinary size, and points at ordinary distances from one."""
        steps = np.multiply.outer(_ORDINARY, np.ones_like(point))
        others = np.concatenate([steps, point + steps, np.abs(point) + steps])
        return others.astype(point.dtype)

    def _within_ends(self, x: Array) -> Mask:
        """Which coordinates of the points lie between their ends."""
        if self._is_unbounded:
            return np.isfinite(x)
        if self.discrete:
            return (x >= self.low) & (x <= self.high)
        return (x > self.low) & (x < self.high)

    def _evaluate(self, x: Array) -> Floats:
        if self.contains_all(x):
            return self._function(x, lenient=True)
        values, inside = np.full(len(x), -np.inf), self.contains(x)
        if inside.any():
            values[inside] = self._function(x[inside], lenient=True)
        return values

    def _require_dead_tail(self, x: Array) -> None:
        """Refuse points at which the target failed, unless no mass leads up to them."""
        if self._top is None:
            self.refuse(x[0])
        distance = np.abs(x - self._top).reshape(len(x), -1).max(axis=1)
        x = x[distance.argsort()[:: len(x) // _MOST_WALKS + 1]]
        if (has_mass := self.has_mass_before(x, self._top)).any():
            self.refuse(x[has_mass][has_mass.sum() // 2])

    def _require_no_underflow(self, top: Any) -> None:
        """Refuse a product of densities that reaches zero while mass remains."""
        far = top + np.multiply.outer([-100, 100], 1 + np.abs(top)).astype(top.dtype)
        edge = self._edge(top, far[~np.isfinite(self.probe(far))], zero_ends=True)
        for has_mass, value, beyond in zip(*edge, strict=True):
            if not (has_mass and self.contains(beyond[None])[0]):
                continue
            # Python's floats raise no flags, but end on multiples of the smallest one.
            multiple = math.exp(min(value - _LOG_SMALLEST, math.log(1000.5)))
            stepped = multiple > 0.5 and math.isclose(multiple, round(multiple))
            flagged = {"underflow", "divide by zero"} <= self._function.faults(beyond)
            if stepped or flagged:
                raise BayescompError(
                    f"log_target underflows to -inf at {self.locate(beyond)}, where "
                    f"the density is not yet negligible. {ADD_LOGS}"
                )

    def _edge(
        self, origin: Any, x: Array, zero_ends: bool
    ) -> tuple[Mask, Floats, Array]:
        """Walk from `origin` towards each of `x`, as far as there are values.

        Returns whether mass remains there, the last value, and the point beyond it.
        """
        rows = np.arange(len(x))
        for _ in range(_MOST_ROUNDS):
            points = origin + np.multiply.outer(_STEPS, x - origin)
            if x.dtype.kind != "f":
                points = points.round().astype(x.dtype)
            values = self.probe(points.reshape(-1, *x.shape[1:]))
            values = values.reshape(len(_STEPS), len(x))
            defined = np.isfinite(values) if zero_ends else ~np.isnan(values)
            last = len(_STEPS) - 2 - defined[-2::-1].argmax(axis=0)
            x = points[last + 1, rows]
            if np.all(_STEPS[last] > 0.8):
                break
        # In d dimensions, the mass near a distance t goes as t**d times the density.
        with np.errstate(divide="ignore"):
            log_volume = np.size(origin) * np.log(_STEPS)[:, None]
        log_mass = np.fmax(values, -np.inf) + log_volume
        last_tenth = np.where(_STEPS[:, None] >= 0.9 * _STEPS[last], log_mass, -np.inf)
        floor = log_mass.max(axis=0, initial=-np.inf) + math.log(NEGLIGIBLE_MASS)
        has_mass = (last_tenth.max(axis=0) > floor) | (_STEPS[last] == 0)
        return has_mass, values[last, rows], x


def ask_if_log_is_missing(values: Floats) -> str:
    """A question to add to a refusal, if these values look like a density's."""
    values = values[np.isfinite(values)]
    if len(values) and values.min() >= 0 and values.max() > values.min():
        return " No value of log_target was negative: is it a density, without its log?"
    return ""


def _require_log(log_target: Any) -> None:
    """Refuse a distribution's own ``pdf`` or ``pmf``."""
    method = inspect.unwrap(log_target, stop=inspect.ismethod)
    method = getattr(method, "func", method)  # a functools.partial
    owner = getattr(method, "__self__", None)
    for name in ("pdf", "pmf"):
        if hasattr(owner, f"log{name}") and method == getattr(owner, name, None):
            raise BayescompError(
                "log_target must be the log of a density, but is a distribution's "
                f".{name}. Pass its .log{name}."
            )
