"""Many moves along a target's gradient in one call of JAX.

Python's part of a leapfrog step can take longer than the gradient itself. So for a long
run, JAX compiles the sampler's own move together with the target. The moves are the
same ones, and so are the draws.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from .free_target import FreeTarget
from .jax_function import Function
from .types import Floats

# From a gradient function, rows u, their momenta and their steps: the next u, the next
# momenta, and the gradient there. It must work on JAX's arrays as on NumPy's.
Move = Callable[[Function, Floats, Floats, Floats], tuple[Floats, Floats, Floats]]


class CompiledPath:
    """Repeats one move of all the chains. It is compiled once that is likely to pay."""

    def __init__(self, target: FreeTarget, chains: int) -> None:
        self._target, self._chains, model = target, chains, target.model
        can_follow = model.gradient_is_from_jax and model.transform.has_only_bounds
        self._compiled = model.compiled if can_follow else None
        self._loop: Any = None

    def __call__(
        self, move: Move, u: Floats, p: Floats, step: Floats, n: int
    ) -> tuple[Floats, Floats, Floats] | None:
        """What the last of n moves returns.

        None leaves the moves to NumPy. That includes any path that meets trouble, so
        that the cause can be found.
        """
        budget = self._target.budget
        if not self._compiled or len(u) != self._chains:
            return None
        if not self._loop:
            if budget.progress.total - budget.spent < self._compiled.worth_a_loop:
                return None
            self._loop = self._compiled.loop(partial(self._once, move))
        # The loop overwrites the gradient, so any array of its shape will do.
        u, p, gradient, _ = self._compiled.run(self._loop, n, (u, p, p, step))
        if not np.isfinite(p.sum()):
            return None
        budget.spend(n * len(u))
        return u, p, gradient

    def _once(self, move: Move, slope_at: Function, state: Any) -> Any:
        """One move, with `FreeTarget.gradient` written for JAX's arrays."""
        model = self._target.model

        def gradient(u: Any) -> Any:
            x, xp = model.transform.constrain(u), u.__array_namespace__()
            within = (model.target.low < x) & (x < model.target.high)
            inside = within.all(axis=1, keepdims=True)
            # The target is never called outside its support.
            slope = slope_at(xp.where(inside, x, model.start.rows[0]))
            return model.transform.chain_rule(u, xp.where(inside, slope, xp.nan))

        u, p, _, step = state
        return *move(gradient, u, p, step), step
