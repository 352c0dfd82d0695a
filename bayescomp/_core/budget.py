"""The count of a run's evaluations: its limit, and its progress."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from .errors import BudgetError
from .jax_function import IMPORTS, double_precision
from .model import Model
from .waiting import Progress, progress_bar


@dataclass
class Budget:
    """The number of points at which the target or its gradient has been asked for."""

    limit: float
    progress: Progress
    spent: int = 0

    @property
    def left(self) -> float:
        return self.limit - self.spent

    def spend(self, n: int) -> None:
        """Count n evaluations that are about to be made."""
        if self.spent + n > self.limit:
            raise BudgetError(
                f"max_evaluations = {self.limit:,} ran out before the chains had "
                "been tuned and had made their first draws. Allow more. With dozens of "
                "parameters, gradient= or a function written with JAX needs far fewer."
            )
        self.spent += n
        self.progress(n)

    def forecast(self, more: float) -> None:
        """Say how many more evaluations the run is now expected to need."""
        self.progress.total = self.spent + min(more, self.left)


@contextmanager
def running(
    model: Model, show: bool | None, limit: float = math.inf
) -> Iterator[Budget]:
    """The setting of a run, in which failed arithmetic is judged and not reported."""
    advice = "A model with fewer rows or simpler terms would take less."
    if not model.compiled:
        advice = (
            "JAX would compile log_target and find its gradient, which is often a "
            f"hundred times faster: install bayescomp[jax], and write {IMPORTS} in "
            "place of NumPy's and SciPy's imports."
        )
    with (
        np.errstate(all="ignore"),
        double_precision(),
        progress_bar(0, show, "evaluations", advice) as progress,
    ):
        yield Budget(limit, progress)
