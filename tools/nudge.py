"""NumPy's exp, log and their like, rounded as another processor might round them.

No standard fixes the last bit of these functions, as one does for +, * and sqrt. Here
half of their results move to the next float, up or down. Which ones move depends only
on the result and on a salt, so each salt plays one processor.
"""

import importlib
import random
from typing import Any

import numpy as np

_NAMES = (
    *("exp", "exp2", "expm1", "log", "log2", "log10", "log1p", "power", "cbrt"),
    *("sin", "cos", "tan", "arcsin", "arccos", "arctan", "arctan2"),
    *("sinh", "cosh", "tanh", "arcsinh", "arccosh", "arctanh"),
)
# A result that ends in this many zero bits is exact, such as log(1), or is not finite.
_LAST_BITS = 2**16 - 1
# Indexed by the top two bits of a signed hash.
_STEPS = np.array([0, 1, 0, -1])


class Nudged:
    """A ufunc whose results in double precision may be one float higher or lower."""

    def __init__(self, ufunc: np.ufunc, salt: int) -> None:
        self._ufunc, self.__module__ = ufunc, "numpy"
        self._multiplier = random.Random(salt).getrandbits(63) | 1

    def __call__(self, *arguments: Any, **options: Any) -> Any:
        result = self._ufunc(*arguments, **options)
        if type(result) is np.float64:
            return self._move(np.array([result]))[0]
        # With where=, some of the array is not a result.
        if type(result) is np.ndarray and "where" not in options:
            self._move(np.atleast_1d(result))
        return result

    def __getattr__(self, name: str) -> Any:
        return getattr(self._ufunc, name)

    def __reduce__(self) -> str:
        return self._ufunc.__name__  # pickled by name, as a ufunc is

    def _move(self, values: np.ndarray) -> np.ndarray:
        if values.dtype == np.float64:
            bits = values.view(np.int64)  # the next float is the next integer
            steps = _STEPS[(bits * self._multiplier) >> 62]
            np.add(bits, steps, out=bits, where=(bits & _LAST_BITS) != 0)
        return values


def nudged_functions(salt: int) -> dict[str, Nudged]:
    """The functions to put in place of NumPy's own, by name."""
    # SciPy needs the real ufuncs as it loads. So does JAX: see kernel_start.py.
    importlib.import_module("scipy.stats")
    return {name: Nudged(getattr(np, name), salt) for name in _NAMES}


def install(salt: int) -> None:
    """Nudge NumPy for the rest of this process."""
    vars(np).update(nudged_functions(salt))
