"""The one loop that steps the chains, in warm-up and after it."""

import math
from collections.abc import Callable
from typing import Self

import numpy as np

from .._core.blocks import allocate
from .._core.errors import BudgetError
from .._core.free_target import FreeTarget
from .._core.types import Floats
from ._independence import independence_steps
from ._kernel import Kernel, Report, State
from .diagnostics import FEWEST_DRAWS

# Rarer divergences than this come from the far tails of ordinary posteriors.
DIVERGENCE_RATE = 1e-3
HOPELESS_RATE = 1e-2  # with this many, more steps of the same kind would not help


class Run:
    """A stretch of steps with one kernel: its draws, and counts of what the steps did.

    Attributes
    ----------
    draws : ndarray
        In free coordinates, with the shape (chains, n, d).
    moves, n_steps
        For each chain. The other counts are over all chains.
    divergent : list
        For each path that diverged: its chain, its step, and where it began.
    ess : float
        The least over all directions, once warm-up has settled and measured it.
    """

    def __init__(
        self, kernel: Kernel, target: FreeTarget, state: State, rng: np.random.Generator
    ) -> None:
        self.kernel, self.target, self.state, self.rng = kernel, target, state, rng
        self.chains, self.ess = len(state.x), 1.0
        self.draws = np.empty((self.chains, 0, target.dim))
        self.moves = np.zeros(self.chains, dtype=np.int64)
        self.n_steps = self.n_evaluations = self.n_jumps = self.n_jumps_tried = 0
        self.divergent: list[tuple[int, int, Floats]] = []

    def afresh(self, kernel: Kernel | None = None) -> "Run":
        """A new run that starts where this one ended."""
        return Run(kernel or self.kernel, self.target, self.state, self.rng)

    def extend(
        self,
        n: int,
        thin: int = 1,
        tune: Callable[[Report], float] | None = None,
        most_divergent: float = math.inf,
    ) -> Self:
        """Take n * thin steps, and keep every thin-th.

        There are fewer if the budget runs out, or too many paths diverge. In warm-up,
        `tune` sees each local step and gives the size of the next.
        """
        kernel, target, state, rng = self.kernel, self.target, self.state, self.rng
        draws = allocate(self.chains * n, (target.dim,))
        draws = draws.reshape(self.chains, n, target.dim)
        jumps, step, done, began = kernel.jumps, kernel.step, 0, target.budget.spent
        try:
            while done < n * thin and len(self.divergent) <= most_divergent:
                if jumps and done % (jumps.n + kernel.n_local) == 0:
                    k = min(jumps.n, n * thin - done)
                    state, path, jumped = independence_steps(
                        target, state, jumps, k, rng
                    )
                    self.moves += jumped.sum(axis=0)
                    self.n_jumps += int(np.count_nonzero(jumped))
                    self.n_jumps_tried += jumped.size
                else:
                    state, report = kernel.move(target, state, kernel.shape, step, rng)
                    self.moves += report.accepted
                    for chain in report.diverged:
                        self.divergent.append(
                            (chain, self.n_steps + done, state.x[chain])
                        )
                    step, path = tune(report) if tune else step, state.x[None]
                if len(kept := path[(thin - 1 - done) % thin :: thin]):
                    draws[:, done // thin :][:, : len(kept)] = kept.swapaxes(0, 1)
                done += len(path)
        except BudgetError:
            if self.n_steps + done < FEWEST_DRAWS * thin:
                raise
        draws = draws[:, : done // thin]
        self.draws = np.hstack([self.draws, draws]) if self.n_steps else draws
        self.state, self.n_steps = state, self.n_steps + done
        self.n_evaluations += target.budget.spent - began
        return self

    @property
    def rows(self) -> Floats:
        return self.draws.reshape(-1, self.target.dim)

    @property
    def cost_of_a_step(self) -> float:
        """In evaluations, over all chains."""
        return max(self.n_evaluations / max(self.n_steps, 1), self.chains)

    @property
    def jump_rate(self) -> float:
        return (self.n_jumps + 1) / (self.n_jumps_tried + 1)

    @property
    def divergence_rate(self) -> float:
        return len(self.divergent) / max(self.n_steps * self.chains, 1)
