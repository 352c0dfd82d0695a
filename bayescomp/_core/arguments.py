"""Argument checks. Each returns a clean copy of its input, or says what is wrong."""

import math
import numbers
import reprlib
from collections.abc import Collection
from typing import Any

import numpy as np

from .errors import BayescompError
from .types import Floats


def refusal(name: str, wanted: str, value: Any) -> BayescompError:
    """The error for an argument that is not what is wanted."""
    shown = value.item() if isinstance(value, np.generic) else value
    return BayescompError(f"{name} must be {wanted}, but is {reprlib.repr(shown)}.")


def _number(value: Any) -> Any:
    """The value if it is one real number, and otherwise NaN, which fails any test."""
    if isinstance(value, np.ndarray | np.generic) and value.ndim == 0:
        value = value.item()
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    return value if is_number else math.nan


def as_whole(
    value: Any, name: str = "size", *, least: int = 0, most: int | None = None
) -> int:
    """A whole number from `least` to `most`, both included; ``1e5`` counts as one."""
    number = _number(value)
    if not (least <= number < math.inf and number == int(number)):
        raise refusal(name, f"a whole number, at least {least}", value)
    if most is not None and number > most:
        raise refusal(name, f"at most {most}", int(number))
    if most is not None and number >= 2**53 and isinstance(number, float):
        raise refusal(name, "an int (a float this large has lost digits)", value)
    return int(number)


def as_real(value: Any, name: str) -> float:
    """A finite real number."""
    if not abs(_number(value)) <= float(np.finfo(float).max):
        raise refusal(name, "a finite number", value)
    return float(value)


def as_positive(
    value: Any, name: str, *, zero: bool = False, infinite: bool = False
) -> float:
    """A positive number; `zero` and `infinite` say whether the limits are allowed."""
    is_limit = infinite and _number(value) == math.inf
    number = math.inf if is_limit else as_real(value, name)
    if number < 0 or (number == 0 and not zero):
        raise refusal(name, "zero or positive" if zero else "positive", value)
    return number


def as_probability(
    value: Any, name: str, *, zero: bool = True, one: bool = True
) -> float:
    """A number between 0 and 1; `zero` and `one` say whether the ends are allowed."""
    number = _number(value)
    if not (0 < number < 1 or (zero and number == 0) or (one and number == 1)):
        interval = f"{'[' if zero else '('}0, 1{']' if one else ')'}"
        raise refusal(name, f"a probability in {interval}", value)
    return float(number)


def as_choice(value: Any, name: str, choices: Collection[str | None]) -> Any:
    """One of a few named options."""
    if not isinstance(value, str | None) or value not in choices:
        raise refusal(name, "one of " + ", ".join(map(repr, choices)), value)
    return value


def as_floats(values: Any, name: str) -> Floats:
    """A fresh array of floats, of any shape; masked and empty cells become NaN."""
    if type(values) is np.float64:  # as a statistic returns, many thousands of times
        return np.array(values)
    try:
        if np.asarray(values).dtype.kind not in "biufO":
            raise TypeError
        if np.ma.isMaskedArray(values):
            values = np.ma.filled(values.astype(float), np.nan)
        return np.array(values, dtype=float)
    except (TypeError, ValueError, OverflowError):
        raise refusal(name, "real numbers, with no empty cells", values) from None


def as_points(x: Any, shape: tuple[int, ...]) -> Floats:
    """Any array of points that each have this shape, ``()`` or ``(d,)``."""
    points = as_floats(x, "x")
    if shape and points.shape[-1:] != shape:
        raise BayescompError(
            f"x must have {shape[0]} coordinate(s) along its last axis, but has shape "
            f"{points.shape}."
        )
    return points


def as_finite(values: Any, name: str, *, ndim: int | None = 1) -> Floats:
    """A fresh array of finite floats with `ndim` axes (any number, if None)."""
    array = as_floats(values, name)
    if ndim is not None and array.ndim != ndim:
        raise BayescompError(
            f"{name} must be {ndim}-dimensional, but has shape {array.shape}."
        )
    if not np.isfinite(array).all():
        index = tuple(np.argwhere(~np.isfinite(array))[0])
        where = f"{name}[{', '.join(map(str, index))}]" if index else name
        found = "NaN or empty" if np.isnan(array[index]) else array[index]
        raise BayescompError(f"{where} is {found}; every value must be finite.")
    return array


def as_probabilities(weights: Any, name: str = "weights") -> Floats:
    """Non-negative weights, scaled to sum to one."""
    array = as_finite(weights, name)
    if array.size == 0:
        raise BayescompError(f"{name} is empty; give at least one positive weight.")
    if array.min() < 0:
        i = array.argmin()
        raise BayescompError(f"{name}[{i}] is {array[i]:g}; none may be negative.")
    if array.max() == 0:
        raise BayescompError(f"{name} are all zero; at least one must be positive.")
    array /= array.max()  # so that the sum cannot overflow
    array /= array.sum()
    return array


def as_support(
    support: Any, dim: int | None = None, name: str = "support"
) -> tuple[Any, Any]:
    """The ends of a support: two floats, or in `dim` dimensions two arrays.

    None is the whole space. In several dimensions `support` is one (low, high) pair
    for all coordinates, or a pair for each.
    """
    ends = as_floats((-np.inf, np.inf) if support is None else support, name)
    if ends.shape not in {(2,), (dim, 2)} or not np.all(ends[..., 0] < ends[..., 1]):
        wanted = "a pair (low, high) with low < high, and np.inf for no bound"
        each = f", or one such pair for each of the {dim} coordinates" if dim else ""
        raise refusal(name, wanted + each, support)
    if dim is None:
        return float(ends[0]), float(ends[1])
    low, high = np.broadcast_to(ends, (dim, 2)).T
    return low, high
