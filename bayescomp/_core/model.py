"""The user's target, start and support, in either form, read into one form: rows.

In the array form, `start` is a number or an array, and the target takes blocks of
points if it can. By name, `start` is a dict, and the target takes one point.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .arguments import as_finite, as_support
from .bugs import bug
from .errors import BayescompError, describe, warn
from .function import BlockFunction, Form
from .jax_function import CannotCompileError, Compiled, compile_if_jax, double_precision
from .parameters import (
    ByName,
    Variables,
    as_names,
    coordinate_names,
    describe_by_name,
    lay_out,
    to_row,
)
from .target import Target
from .transform import Transform, read_support
from .types import Floats, LogDensity

_SIMPLEX = 'If they must sum to one, give support={{{!r}: "simplex"}}.'


class Start(NamedTuple):
    """The starting points, and what they say about the parameters."""

    rows: Floats
    variables: Variables  # none, if the array form was given `names`
    names: tuple[str, ...]  # of the coordinates
    by_name: bool
    scalar: bool  # whether the user's functions take shape (n,), in place of (n, 1)
    for_each_chain: bool

    def points(self, rows: Floats) -> Floats:
        """Rows, in the shape in which the user's functions take them."""
        return rows[..., 0] if self.scalar else rows

    def describe_point(self, row: Floats) -> str:
        """One point, as the user would write it."""
        if self.by_name:
            return describe_by_name(row, self.variables)
        return f"x = {describe(self.points(np.atleast_1d(row)))}"


@dataclass(frozen=True)
class Model:
    """A checked target of the user's coordinates x, and the map from free ones."""

    start: Start
    target: Target
    transform: Transform
    gradient: Callable[[Floats], Floats] | None  # of rows; NaN where it fails
    compiled: Compiled | None
    gradient_is_from_jax: bool


def read_start(start: Any, names: Sequence[str] | None = None) -> Start:
    """A number, a point or a dict; or, for each chain, a row or a dict."""
    several = isinstance(start, list | tuple) and len(start) > 0
    dicts = start if several else [start]
    if all(isinstance(each, Mapping) for each in dicts):
        if not (dicts[0] and all(isinstance(name, str) for name in dicts[0])):
            raise BayescompError("The keys of start must be the parameters' names.")
        if names is not None:
            raise BayescompError("Leave out names=: the keys of start are the names.")
        variables = lay_out(dicts[0])
        rows = np.array([to_row(each, variables, "start") for each in dicts])
        return Start(rows, variables, coordinate_names(variables), True, False, several)
    x = as_finite(start, "start", ndim=None)
    if x.ndim > 2 or x.size == 0:
        raise BayescompError(
            "start must be a dict of parameters, a number, a point, or a row for each "
            f"chain, but has shape {x.shape}."
        )
    variables = lay_out({"x": x[0] if x.ndim == 2 else x})
    given = as_names(names, coordinate_names(variables))
    variables = variables if names is None else {}
    return Start(np.atleast_2d(x), variables, given, False, x.ndim == 0, x.ndim == 2)


def read_model(
    log_target: LogDensity,
    start: Start,
    support: Any,
    gradient: Callable[..., Any] | None = None,
    *,
    free: bool = True,
) -> Model:
    """Check the target against its start, and compile it if it is written in JAX.

    Unless `free`, the coordinates stay the user's own, and a bound is only a wall.
    """
    d = start.rows.shape[1]
    if start.by_name:
        low, high, joint = read_support(support, start.variables, start.rows)
        log_target = ByName(log_target, start.variables, "log_target")
    elif isinstance(support, Mapping):
        raise BayescompError("support is a dict, so start must be a dict too.")
    else:
        low, high = np.atleast_1d(*as_support(support, None if start.scalar else d))
        joint = []
    if joint and not free:
        raise BayescompError(
            "With a step or a proposal of your own, support can hold only bounds. "
            "Leave those out, or return -inf where the constraint is broken."
        )
    bounds = (low, high) if free else np.full((2, d), [[-np.inf], [np.inf]])
    transform = Transform(bounds[0], bounds[1], joint, np.abs(start.rows).max(axis=0))
    if not transform.dim:
        raise BayescompError("support leaves no element of start free to vary.")
    for constraint, at in joint:  # this puts right a start such as 0.33, 0.33, 0.33
        start.rows[:, at] = constraint.constrain(
            constraint.unconstrain(start.rows[:, at])
        )

    for name, v in start.variables.items():
        fixed = np.flatnonzero(transform.fixed[v.columns])
        start.variables[name] = v._replace(fixed=tuple(fixed.tolist()))

    ends, dim = start.points(np.array([low, high])).T, None if start.scalar else d
    target = Target(log_target, ends, dim=dim, form="point" if start.by_name else None)
    _require_inside(target, start)
    compiled, obstacle = compile_target(log_target, start)
    if compiled is not None:
        target = Target(
            Described(
                compiled.values,
                start.describe_point,
                start.variables if start.by_name else None,
            ),
            ends,
            dim=dim,
            form="block",
        )
    slope: Callable[[Floats], Floats] | None = compiled.gradient if compiled else None
    if gradient is not None:
        slope = _own_gradient(gradient, start)
    with double_precision(), np.errstate(all="ignore"):
        _require_positive(target, start)
        if start.by_name:
            _look_for_simplex(target, start)
    if obstacle and gradient is None and target.is_slow:
        warn(
            "log_target uses JAX but cannot be compiled, so it has no gradient and is "
            f"called one point at a time, which is slow. {obstacle}"
        )
    from_jax = compiled is not None and gradient is None
    return Model(start, target, transform, slope, compiled, from_jax)


def _require_positive(target: Target, start: Start) -> None:
    # One row alone would not show whether the function takes a block of them.
    rows = np.repeat(start.rows, 3 if len(start.rows) == 1 else 1, axis=0)
    values = target.probe(start.points(rows))
    row = rows[np.argmin(values > -np.inf)]
    if np.isnan(values).any():
        target.refuse(start.points(rows[np.isnan(values).argmax()]))
    if values.min() == -np.inf:
        shown = start.describe_point(row).removeprefix("x = " * (not start.by_name))
        advice = "Start where the density is positive."
        raise BayescompError(
            f"log_target is -inf at start{': ' if start.by_name else ' = '}{shown}. "
            + target.advice_if_zero(start.points(row[None]), advice)
        )


def _require_inside(target: Target, start: Start) -> None:
    points = start.points(start.rows)
    if not (inside := target.contains(points)).all():
        raise BayescompError(
            f"start = {describe(points[inside.argmin()])} is not inside the support. "
            "Start strictly between its ends."
        )


def _look_for_simplex(target: Target, start: Start) -> None:
    """Speak up if probabilities with only the bounds (0, 1) seem to sum to one."""
    row, low, high = start.rows[0], target.low, target.high
    for name, variable in start.variables.items():
        at = variable.columns
        if not (row[at].size > 1 and np.all((low[at] == 0) & (high[at] == 1))):
            continue
        rows = np.tile(row, (3, 1))
        rows[0, at], rows[1, at], rows[2, at] = 0.9 * row[at], 1 - 1e-3, 1 - 1e-9
        smaller, near_one, nearer = target.probe_or_zero(rows)
        sums_to_one = np.allclose(variable.pick(row).sum(axis=-1), 1, atol=0.02)
        if sums_to_one and smaller == near_one == -np.inf:
            raise BayescompError(
                f"log_target has no value once the elements of {name} move freely in "
                f"(0, 1). {_SIMPLEX.format(name)}"
            )
        if (sums_to_one and near_one == -np.inf) or (
            (sums_to_one or row[at].size > 2) and nearer > near_one > -np.inf
        ):
            warn(
                f"The elements of {name} are free to take any values in (0, 1), but "
                f"log_target treats them as shares of a whole. {_SIMPLEX.format(name)}"
            )


def compile_target(log_target: LogDensity, start: Start) -> tuple[Compiled | None, str]:
    """The compiled target if there is one, or else what kept JAX from compiling it."""
    forms = [lambda row: log_target(start.points(row))]
    if not start.by_name:
        forms.append(lambda row: log_target(start.points(row[None])))
    try:
        return compile_if_jax(forms, start.rows[0]), ""
    except CannotCompileError as error:
        return None, str(error)
    except IndexError as error:
        raise bug("log_target", start.rows[0], error, start) from error


class Described:
    """A function of rows, whose points messages show in the user's words."""

    def __init__(
        self,
        function: Callable[[Floats], Floats],
        describe: Callable[[Floats], str],
        variables: Variables | None = None,
    ) -> None:
        self._function, self.describe_point = function, describe
        self.variables = variables  # if its support is given by name

    def __call__(self, x: Floats) -> Floats:
        return self._function(x)


def _own_gradient(
    gradient: Callable[..., Any], start: Start
) -> Callable[[Floats], Floats]:
    """The user's gradient, as a function from rows to rows."""
    d, function = start.rows.shape[1], gradient
    if start.by_name:
        by_name = ByName(gradient, start.variables, "gradient", needs_all=False)
        function = Described(
            lambda row: _flat(by_name(row), start.variables), start.describe_point
        )
    form: Form = "point" if start.by_name else None
    checked = BlockFunction(function, "gradient", vector_valued=True, form=form)

    def of_rows(x: Floats) -> Floats:
        points = start.points(x)
        slope = checked(points, lenient=True)
        if slope.size == points.size:
            return slope.reshape(len(x), d)
        if np.isnan(slope).all():  # it failed at every point
            return np.full((len(x), d), np.nan)
        raise BayescompError(
            f"gradient must return {d} partial derivative(s) for each point, but "
            f"points of shape {points.shape} gave shape {slope.shape}."
        )

    return of_rows


def _flat(slopes: Any, variables: Variables) -> Floats:
    """A dict of partial derivatives as one row."""
    if not isinstance(slopes, Mapping):
        raise TypeError("it must return a dict, with an entry for each parameter")
    for name, variable in variables.items():
        if name not in slopes or np.shape(slopes[name]) != variable.shape:
            raise TypeError(f"its entry {name!r} must have shape {variable.shape}")
    return np.concatenate([slopes[name] for name in variables], axis=None)
