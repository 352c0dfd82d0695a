"""Checks on the proposals that a user gives to a Metropolis sampler."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from .._core.arguments import as_finite, as_floats
from .._core.constraints import Covariance
from .._core.errors import BayescompError, describe
from .._core.model import Start
from .._core.parameters import require_same_names, to_dict, to_row
from .._core.types import Floats

_FORM = "propose(x, rng) must return the pair (y, log g(x|y) - log g(y|x))"


def step_root(step: Any, d: int) -> Floats:
    """The Cholesky factor of the steps' covariance, from an sd, d sds or a matrix."""
    given = as_finite(step, "step", ndim=None)
    if given.shape not in {(), (d,), (d, d)}:
        raise BayescompError(
            f"step must be one standard deviation, one for each of the {d} "
            f"coordinate(s), or a {d} by {d} covariance, but has shape {given.shape}."
        )
    if given.ndim < 2:
        if given.min() <= 0:
            raise BayescompError(f"step must be positive, but is {describe(given)}.")
        return np.diag(np.broadcast_to(given, d))
    if fault := Covariance((d, d)).fault(given[None]):
        raise BayescompError(f"step is a matrix, so it must be a covariance: {fault}.")
    return np.asarray(np.linalg.cholesky(given), dtype=float)


def steps_by_name(step: Any, start: Start) -> Any:
    """A dict of standard deviations as a row of them; any other step as it is."""
    if not (start.by_name and isinstance(step, Mapping)):
        return step
    require_same_names(step, start.variables, "step")
    full = {
        name: step[name] if np.ndim(step[name]) else np.full(v.shape, step[name])
        for name, v in start.variables.items()
    }
    return to_row(full, start.variables, "step")


class OwnProposal:
    """The user's propose(x, rng), always called with rows and checked each time."""

    def __init__(self, propose: Callable[..., Any], start: Start) -> None:
        if not callable(propose):
            raise BayescompError(f"{_FORM}, but propose is not a function.")
        self._propose, self._start = propose, start
        self._first_call = True

    def __call__(self, rows: Floats, rng: np.random.Generator) -> tuple[Floats, Floats]:
        x = self._start.points(rows)
        if self._start.by_name:
            result: Any = zip(*(self._by_name(row, rng) for row in x), strict=True)
        else:
            result = self._pair(x.copy(), rng)
        y, log_hastings = (as_floats(part, "The result of propose") for part in result)
        if log_hastings.shape == (len(x), 1):
            log_hastings = log_hastings[:, 0]
        if y.shape != x.shape or log_hastings.shape not in {(), (len(x),)}:
            raise BayescompError(
                f"{_FORM}, with shapes {x.shape} and {(len(x),)}: a row and a number "
                f"for each chain. It returned {y.shape} and {log_hastings.shape}."
            )
        y = y.reshape(rows.shape)
        failed = np.isnan(y).any(axis=1) | np.isnan(log_hastings)
        if failed.any():
            raise BayescompError(
                f"propose returned NaN from x = {describe(x[failed.argmax()])}."
            )
        if self._first_call:
            self._first_call = False
            self._require_own_steps(rows, y)
        return y, log_hastings

    def _pair(self, x: Any, rng: np.random.Generator) -> Any:
        result = self._propose(x, rng)
        if not (isinstance(result, tuple | list) and len(result) == 2):
            raise BayescompError(f"{_FORM}. For a symmetric proposal, return y, 0.")
        return result

    def _by_name(self, row: Floats, rng: np.random.Generator) -> tuple[Floats, Any]:
        variables = self._start.variables
        y, log_hastings = self._pair(to_dict(row.copy(), variables), rng)
        if not isinstance(y, Mapping):
            raise BayescompError(f"{_FORM}, where y is a dict, as x is.")
        return to_row({**to_dict(row, variables), **y}, variables, "y"), log_hastings

    @staticmethod
    def _require_own_steps(x: Floats, y: Floats) -> None:
        """Chains that share their random numbers would agree, and pass every check."""
        steps = y - x
        on_a_grid = np.all(steps == steps.round(6))  # such steps may agree by chance
        shared = np.allclose(steps, steps[0], rtol=1e-9, atol=0)
        if len(x) > 1 and shared and not on_a_grid:
            raise BayescompError(
                "propose gave every chain the same step. Draw one for each row of x, "
                "as in x + rng.normal(size=x.shape)."
            )
