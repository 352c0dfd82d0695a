"""What every sampler is made of. The chains are the rows of one array."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .._core.free_target import FreeTarget
from .._core.types import Floats, Mask
from ._metric import Metric

if TYPE_CHECKING:
    from ._independence import Jumps


class State(NamedTuple):
    """Where the chains are."""

    x: Floats
    log_f: Floats
    gradient: Floats | None = None  # at x, if it is known

    def moved_to(self, other: "State", accepted: Mask) -> "State":
        """The other state for the chains that accept it, and this one for the rest."""
        rows, gradient = accepted[:, None], None
        if self.gradient is not None and other.gradient is not None:
            gradient = np.where(rows, other.gradient, self.gradient)
        log_f = np.where(accepted, other.log_f, self.log_f)
        return State(np.where(rows, other.x, self.x), log_f, gradient)


class Report(NamedTuple):
    """What happened in a step."""

    accepted: Mask
    diverged: Sequence[int] = ()  # the chains whose paths did
    n_outside: int = 0  # paths that ended where the density is zero


# It takes the target, the state, the shape and size of the step, and the generator.
Move = Callable[
    [FreeTarget, State, Any, float, np.random.Generator], tuple[State, Report]
]


class Kernel(NamedTuple):
    """A local move that leaves the target invariant, with all its settings.

    If there are `jumps`, the chains repeat a cycle: some of those, and then `n_local`
    moves. Each step leaves the target invariant, so the cycle does too.
    """

    name: str
    move: Move
    shape: Any  # a `Normal`, or for Hamiltonian paths a `Metric`
    step: float
    acceptance_goal: float | None = None  # None if the step is not to be tuned
    jumps: "Jumps | None" = None
    n_local: int = 1
    is_cautious: bool = False

    @property
    def has_paths(self) -> bool:
        """Whether the move is Hamiltonian."""
        return isinstance(self.shape, Metric)

    def cautious(self) -> "Kernel":
        """The same with shorter steps, for a target that bends sharply in places.

        Steps that were tuned to be accepted even there would follow a chain down a
        funnel without end. So they are only halved, and only once.
        """
        return self._replace(step=self.step / 2, is_cautious=True)
