"""A function written with `jax.numpy`: compiled, mapped over points and differentiated.

This is the only file that knows JAX, and it uses JAX only if the user has imported it.
All the work is done in double precision, and the user's own settings are left alone.
"""

import contextlib
import sys
import sysconfig
import traceback
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from .bugs import BugError
from .types import Floats

Function = Callable[[Any], Any]

# What a NumPy user must change to have all this.
IMPORTS = "`import jax.numpy as np` and `from jax.scipy import stats`"
_WHAT_JAX_NEEDS = (
    "Use jax.numpy and jax.scipy for all that touches a parameter, jnp.where in place "
    "of `if`, support= for bounds, and .to_numpy() on pandas columns."
)
_NO_PANDAS = "JAX takes no pandas objects: use .to_numpy() on each column."
_LIBRARIES = (
    sysconfig.get_path("stdlib"),
    sysconfig.get_path("purelib"),
    str(Path(__file__).parents[1]),
)
_LONG, _SHORT = 16, 4  # rows in one call of a compiled program
_WORTH_COMPILING = 500  # calls. They take about as long as one compilation
# A loop of calls saves Python's part of each. It repays its compilation if about this
# many are forecast, and a few more for each line of the traced function.
_WORTH_A_LOOP, _CALLS_A_LINE = 3000, 5


class CannotCompileError(Exception):
    """The function uses JAX, but also something that JAX cannot follow."""


def double_precision() -> Any:
    """A context in which JAX, if it is in use, computes as NumPy would."""
    # Older releases of JAX have the switch in jax.experimental.
    for module in ("jax", "jax.experimental"):
        if hasattr(sys.modules.get(module), "enable_x64"):
            return sys.modules[module].enable_x64(True)
    return contextlib.nullcontext()


def replaced(rows: Any, columns: Any, values: Any) -> Any:
    """A copy of the rows with other values in these columns, in NumPy or in JAX."""
    if not isinstance(rows, np.ndarray):
        return rows.at[:, columns].set(values)
    rows = np.positive(rows)  # on AMD processors, quicker than a copy
    rows[:, columns] = values
    return rows


def compile_if_jax(forms: Sequence[Function], point: Floats) -> "Compiled | None":
    """The first of these functions of one point that JAX can compile.

    None if the user's function does not use JAX. If it does, and cannot be compiled,
    the error says why.
    """
    if (jax := sys.modules.get("jax")) is None:
        return None
    with double_precision(), np.errstate(all="ignore"):
        for form in forms:
            # Inside a trace, JAX's operations are only recorded, which is quick.
            with contextlib.suppress(Exception):
                if not _gives_jax_array(jax, form, point):
                    return None
                break
        failures = []
        for form in forms:
            try:
                traced = jax.jit(lambda x, f=form: f(x).reshape(()) * 1.0)
                n_lines = str(traced.trace(point).jaxpr).count("\n")
            except Exception as error:
                failures.append(error)
            else:
                _require_indices_in_range(jax, traced, point)
                return Compiled(jax, traced, n_lines)
        for form, failure in zip(forms, failures, strict=True):
            try:
                value = form(point.copy())
            except Exception as error:
                if _is_pandas_in_jax(error):
                    raise BugError(f"{_blame(error)} {_NO_PANDAS}") from error
                continue  # it fails when it is not traced too, as will be reported
            if not isinstance(value, jax.Array):
                break
            raise CannotCompileError(f"{_blame(failure)} {_WHAT_JAX_NEEDS}")
    return None


def _is_pandas_in_jax(error: Exception) -> bool:
    """Whether JAX refused an argument because it is a Series or a DataFrame."""
    steps = traceback.walk_tb(error.__traceback__)
    modules = [frame.f_globals.get("__name__", "") for frame, _ in steps]
    # JAX hides its own frames from some tracebacks, and then says so in a note.
    by_jax = modules[-1].startswith("jax.") or "abstract array" in str(error)
    by_jax |= "JAX" in "".join(getattr(error, "__notes__", ()))
    return by_jax and isinstance(error, TypeError) and "pandas" in str(error)


def _blame(error: BaseException) -> str:
    """The user's own line in an error's traceback, and the error's name."""
    frames = traceback.extract_tb(error.__traceback__)
    own = [frame for frame in frames if not frame.filename.startswith(_LIBRARIES)]
    where = f"line {own[-1].lineno}" if own else "it"
    if own and own[-1].line:  # a prompt keeps no source
        where += f", `{own[-1].line}`,"
    return f"In JAX, {where} gave {type(error).__name__}."


class Compiled:
    """The values and gradients of rows.

    Compiling can take longer than the whole run, and JAX does it anew for each shape.
    So one program gives value and gradient both, for a block of one length. A shorter
    one is compiled only if few rows are asked for again and again.

    Attributes
    ----------
    worth_a_loop : int
        The forecast of evaluations from which a `loop` repays its compilation.
    """

    def __init__(self, jax: Any, function: Function, n_lines: int = 0) -> None:
        def both(row: Any) -> Any:
            value, slope = jax.value_and_grad(function)(row)
            return jax.numpy.append(slope, value)

        def program(rows: Any) -> Any:
            try:
                return jax.vmap(both)(rows)
            except NotImplementedError:  # as for a callback to SciPy
                return jax.lax.map(both, rows)

        self._jax, self._program, self._n_short = jax, jax.jit(program), 0
        self.worth_a_loop = (_WORTH_A_LOOP + _CALLS_A_LINE * n_lines) * _LONG
        self._last: tuple[bytes, Floats] = b"", np.empty(0)

    def values(self, x: Floats) -> Floats:
        """The function's value at each row."""
        return self._results(x)[:, -1]

    def gradient(self, x: Floats) -> Floats:
        """Its gradient at each row."""
        return self._results(x)[:, :-1]

    def loop(self, body: Callable[[Function, Any], Any]) -> Any:
        """One program for n times over: state = body(gradient of rows, state)."""

        def once(_: int, state: Any) -> Any:
            return body(lambda rows: self._program(rows)[:, :-1], state)

        return self._jax.jit(
            lambda n, state: self._jax.lax.fori_loop(0, n, once, state)
        )

    def run(self, loop: Any, n: int, state: tuple[Floats, ...]) -> list[Floats]:
        """The state that a loop leaves."""
        return [np.asarray(part) for part in loop(n, state)]

    def _results(self, x: Floats) -> Floats:
        x = x.reshape(len(x), -1)
        if (key := x.tobytes()) != self._last[0]:  # a path asks for both at its end
            self._n_short += len(x) <= _SHORT
            short = len(x) <= _SHORT and self._n_short > _WORTH_COMPILING
            length = _SHORT if short else _LONG
            with double_precision():
                parts = [
                    np.asarray(self._program(_filled(x[i : i + length], length)))
                    for i in range(0, len(x), length)
                ]
            self._last = key, (np.vstack(parts) if parts[1:] else parts[0])[: len(x)]
        return self._last[1]


def _filled(rows: Floats, length: int) -> Floats:
    """Repeat rows to fill a block, since made-up ones might lie outside the support."""
    return rows if len(rows) == length else np.resize(rows, (length, rows.shape[1]))


def _gives_jax_array(jax: Any, function: Function, point: Floats) -> bool:
    found = []
    jax.make_jaxpr(lambda: found.append(function(point.copy())))()
    return isinstance(found[0], jax.Array)


def _require_indices_in_range(jax: Any, function: Function, point: Floats) -> None:
    """Raise the IndexError that NumPy would, where JAX takes the nearest element."""
    from jax.experimental import checkify

    checked = checkify.checkify(function, checkify.index_checks)
    if message := jax.jit(lambda x: checked(x)[0])(point).get():
        raise IndexError(message.strip())
