"""A model's log-density in free coordinates u, where no constraint can be broken."""

from collections.abc import Callable

import numpy as np

from .budget import Budget
from .bugs import BugError
from .model import Model
from .types import Floats


class FreeTarget:
    """log f(x(u)) plus the log Jacobian, and its gradient, for rows u."""

    def __init__(self, model: Model, budget: Budget) -> None:
        self.model, self.budget, self.dim = model, budget, model.transform.dim
        self._transform, self._points = model.transform, model.start.points
        self.starts = model.transform.unconstrain(model.start.rows)

    def __call__(self, u: Floats) -> Floats:
        """Values at proposals. NaN amid the mass is an error that names the point."""
        return self._evaluate(self.model.target, u)

    def probe(self, u: Floats) -> Floats:
        """Values at points that a search chose: -inf wherever arithmetic fails.

        A solver that gives up returns too few rows, and the user's next line then
        raises. That is reported only if the chains themselves go there.
        """
        rows = u.reshape(-1, self.dim)
        try:
            values = self._evaluate(self.model.target.probe_or_zero, rows)
        except BugError as error:
            if not isinstance(error.__cause__, IndexError | ValueError):
                raise
            values = np.full(1, -np.inf)
            if len(rows) > 1:
                values = np.hstack([self.probe(x) for x in np.array_split(rows, 2)])
        return values.reshape(u.shape[:-1])

    def gradient(self, u: Floats) -> Floats:
        """The gradient at each row: NaN outside the support, or where it fails."""
        assert self.model.gradient is not None
        self.budget.spend(len(u))
        x, target = self._transform.constrain(u), self.model.target
        if target.contains_all(self._points(x)):
            slope = self.model.gradient(x)
        else:
            slope, inside = np.full(x.shape, np.nan), target.contains(self._points(x))
            if inside.any():
                slope[inside] = self.model.gradient(x[inside])
        return self._transform.chain_rule(u, slope)

    def describe(self, u: Floats, digits: int = 17) -> str:
        """One point, as the user would write it."""
        x = [float(f"{value:.{digits}g}") for value in self._transform.constrain(u)]
        return self.model.start.describe_point(np.array(x))

    def name(self, i: int) -> str:
        """That of the user's coordinate which coordinate i of u moves most."""
        return self.model.start.names[self._transform.owners[i]]

    def _evaluate(self, function: Callable[[Floats], Floats], u: Floats) -> Floats:
        self.budget.spend(len(u))
        if self._transform.is_identity:
            return function(self._points(u))
        values = function(self._points(self._transform.constrain(u)))
        return np.fmax(values + self._transform.log_jacobian(u), -np.inf)
