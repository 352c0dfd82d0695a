"""Von Neumann's middle-square generator (chapter 2)."""

import numpy as np

from .._core.arguments import as_whole
from .._core.blocks import fill
from .._core.errors import BayescompError
from .._core.types import Floats, Ints

__all__ = ["MiddleSquare"]


class MiddleSquare:
    """Square the state and keep its middle digits (chapter 2).

    Use it only for study. It soon falls into a short cycle, often the one at zero.

    Parameters
    ----------
    seed : int
        The first state, which is not itself an output; of at most `digits` digits.
    digits : int
        The length of the state: an even number from 2 to 14.

    Attributes
    ----------
    state : int
        The latest output, or the seed.

    Examples
    --------
    >>> import bayescomp as bc
    >>> bc.MiddleSquare(1112).raw(3)
    array([2365, 5932, 1886])
    >>> bc.MiddleSquare(4100).random(5)
    array([0.81, 0.61, 0.21, 0.41, 0.81])
    """

    def __init__(self, seed: int, *, digits: int = 4) -> None:
        self.digits = as_whole(digits, "digits", least=2, most=14)
        if self.digits % 2:
            raise BayescompError(
                f"digits must be even, so that a square has a middle, but is {digits}."
            )
        self.state = as_whole(seed, "seed", most=10**self.digits - 1)

    def raw(self, size: float, *, progress: bool | None = None) -> Ints:
        """The next `size` states."""
        return fill(self._next, size, dtype=np.int64, progress=progress)

    def random(self, size: float, *, progress: bool | None = None) -> Floats:
        """The next `size` states, read as the decimals of numbers in [0, 1)."""
        return fill(lambda n: self._next(n) / 10**self.digits, size, progress=progress)

    def _next(self, n: int) -> Ints:
        dropped, kept = 10 ** (self.digits // 2), 10**self.digits
        states = np.empty(n, np.int64)
        for i in range(n):
            states[i] = self.state = self.state**2 // dropped % kept
        return states

    def __repr__(self) -> str:
        return f"MiddleSquare({self.state}, digits={self.digits})"
