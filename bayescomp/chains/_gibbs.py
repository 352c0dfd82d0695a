"""The book-keeping of a Gibbs sampler: its states, and checks on the user's updates."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from .._core.arguments import as_floats, as_support, as_whole, refusal
from .._core.blocks import allocate
from .._core.bugs import is_undefined
from .._core.errors import BayescompError, describe
from .._core.parameters import Variables, lay_out, require_same_names, to_row
from .._core.skipped import call_afresh, no_skipped_terms
from .._core.target import Target
from .._core.types import Floats, Mask

Starts = Sequence[Mapping[str, Any]]

_CHAINS = 4  # they run one after another, so each costs as much as the first
_NUMBER = (float, int, np.integer)


def require_updates(updates: Any, other_kind: type) -> None:
    """Refuse anything but a dict from names to functions or to `other_kind`."""
    if not (
        isinstance(updates, Mapping)
        and updates
        and all(isinstance(name, str) for name in updates)
        and all(callable(f) or isinstance(f, other_kind) for f in updates.values())
    ):
        wanted = "a dict from names to functions f(state, rng) or metropolis_updates"
        raise refusal("updates", wanted, updates)


def as_starts(start: Any, chains: int | None) -> Starts:
    """A dict for each chain."""
    n = None if chains is None else as_whole(chains, "chains", least=1)
    starts = start if isinstance(start, Sequence) else [start] * (n or _CHAINS)
    if not (starts and all(isinstance(each, Mapping) for each in starts)):
        wanted = "a dict of each variable's first value, or a list of such dicts"
        raise refusal("start", wanted, start)
    if n not in (None, len(starts)):
        raise BayescompError(f"start is for {len(starts)} chains, but chains is {n}.")
    return starts


class _WholeNumbers(np.ndarray[Any, Any]):
    """A start such as [0, 0], which must not silently round what is written into it."""

    def __setitem__(self, key: Any, value: Any) -> None:
        if self.dtype.kind in "iu" and np.any(np.mod(value, 1)):
            raise BayescompError(
                f"An update wrote {describe(value)} into an array of integers, which "
                "would lose the fraction. Give its start as floats, as in [0.0, 0.0]."
            )
        super().__setitem__(key, value)


class History:
    """The values that each variable takes in each chain, checked and kept."""

    def __init__(self, starts: Starts, names: list[str], size: int) -> None:
        require_same_names(starts[0], names, "start")
        self.variables = variables = lay_out({name: starts[0][name] for name in names})
        for name, v in variables.items():  # so that b[1] is the second element, as ever
            if any(str(label).isdigit() for axis in v.labels or () for label in axis):
                variables[name] = v._replace(labels=None)
        self._began = np.array([to_row(each, variables, "start") for each in starts])
        chains, d = self._began.shape
        self.draws = allocate(chains * size, (d,)).reshape(chains, size, d)
        self._traces = {name: v.pick(self.draws) for name, v in variables.items()}
        self._fractional: set[str] = set()  # those that an update has given as floats

    def first_state(self, start: Mapping[str, Any]) -> dict[str, Any]:
        """A copy, in which whole numbers stay whole, since they may be indices."""
        state = {}
        for name, variable in self.variables.items():
            x = np.array(variable.aligned(start[name], name))
            x = x.view(_WholeNumbers) if x.dtype.kind in "biu" else x.astype(float)
            state[name] = x if x.ndim else x.item()
        return state

    def checked(self, name: str, value: Any, state: dict[str, Any]) -> Any:
        """What an update returned, if that is finite and has the variable's shape."""
        shape = self.variables[name].shape
        if isinstance(value, _NUMBER) and not shape and math.isfinite(value):
            if isinstance(value, float):
                self._fractional.add(name)
            return value
        array = np.array(value)  # a copy, so that no two chains can share an array
        if array.dtype.kind not in "biuf":
            fault = f"returned {value!r:.40}, where it should return the new value"
        elif array.shape != shape:
            fault = f"returned shape {array.shape}, but its start has shape {shape}"
        elif not np.isfinite(array).all():
            given = ", ".join(
                f"{key} = {describe(state[key])}" for key in self.variables
            )
            fault = (
                f"returned {describe(array)} from {given:.200}. Check its parameters, "
                "and that the joint distribution has a finite integral"
            )
        else:
            if array.dtype.kind == "f":
                self._fractional.add(name)
            return array[()]
        raise BayescompError(f"The update of {name} {fault}.")

    def store(self, state: dict[str, Any], chain: int, sweep: int) -> None:
        """Copy a state into the draws, of which each trace is a view."""
        for name, trace in self._traces.items():
            trace[chain, sweep] = state[name]

    def with_whole_marked(self) -> Variables:
        """The variables, with those marked whose every value was an integer."""
        others = self._traces.keys() - self._fractional
        whole = {name for name in others if not (self._traces[name] % 1).any()}
        return {n: v._replace(whole=n in whole) for n, v in self.variables.items()}

    def may_be_constant(self, constant: Mask, exact: list[str]) -> Mask:
        """Entries that rejected proposals cannot have kept constant."""
        excused = np.zeros_like(constant)
        for name, v in self.variables.items():
            excused[v.columns] = name in exact or not constant[v.columns].all()
        return excused

    def never_changed(self) -> str | None:
        """A variable that may be certain, or may be held in place by the others."""
        for name, values in self._traces.items():
            if not values.size or np.any(values != values[0, 0]):
                continue
            seen = f"{name} was {describe(values[0, 0])} in every sweep"
            if np.any(values[0, 0] % 1):
                return f"{seen}. Unless it is a constant, check its update."
            if not np.ptp(self.variables[name].pick(self._began), axis=0).any():
                return (
                    f"{seen}. Either that value is almost certain, or the other "
                    "variables hold it there. To tell which, give start as a list of "
                    f"dicts with different values of {name}."
                )
        return None


class Conditional:
    """The user's log_conditional(value, state), which takes one value at a time."""

    def __init__(self, function: Callable[..., Any], support: Any) -> None:
        if not callable(function):
            raise refusal("log_conditional", "a function of (value, state)", function)
        self._function = function
        pairs = () if support is None else as_floats(support, "support").shape[:-1]
        self._n_pairs = pairs[0] if pairs else None
        self._low, self._high = as_support(support, self._n_pairs)

    @no_skipped_terms
    def log_ratio(self, name: str, y: Any, x: Any, state: dict[str, Any]) -> float:
        """log f(y) - log f(x), where x is the current value and y the proposal."""
        current = self._evaluate(name, x, state)
        if not math.isfinite(current):
            raise BayescompError(
                f"log_conditional is {current} at the current value, {name} = "
                f"{describe(x)}. Start inside the support, where the density is "
                "positive, and check the other updates."
            )
        try:
            proposed = self._evaluate(name, y, state)
        except Exception as error:
            if isinstance(error, BayescompError) or not is_undefined(error):
                raise
            proposed = math.nan
        if not proposed < math.inf:
            proposed = self._judge_failure(name, y, x, state)
        return proposed - current

    def _evaluate(self, name: str, value: Any, state: dict[str, Any]) -> float:
        if self._n_pairs and self._n_pairs != np.size(value):
            raise BayescompError(
                f"support has {self._n_pairs} pairs, but {name} is of size "
                f"{np.size(value)}."
            )
        if isinstance(value, np.ndarray):
            inside = np.all((self._low < value.ravel()) & (value.ravel() < self._high))
            value = value.astype(float)
        else:
            inside, value = self._low < value < self._high, np.float64(value)
        if not inside:
            return -math.inf
        # The state holds the value too, for a function that reads it from there.
        try:
            result = call_afresh(lambda x: self._function(x, {**state, name: x}), value)
        except FloatingPointError:  # a NaN that pandas would have left out
            return math.nan
        if isinstance(result, float):
            return result
        if np.size(result) != 1 or np.asarray(result).dtype.kind not in "iuf":
            raise BayescompError(
                f"The log_conditional of {name} must return one number, but returned "
                f"{result!r:.60}. If those are its terms, add them up."
            )
        return float(np.ravel(result)[0])

    def _judge_failure(self, name: str, y: Any, x: Any, state: dict[str, Any]) -> float:
        """Leave it to `Target` to say whether a NaN is in a tail that has died away."""

        def at(row: Floats) -> float:
            return self._evaluate(name, row.reshape(np.shape(x))[()], state)

        target = Target(at, dim=np.size(x), form="point")
        try:
            return float(target(np.array([x, y], dtype=float).reshape(2, -1))[1])
        except BayescompError as error:
            raise BayescompError(
                f"log_conditional has no value at the proposal {name} = {describe(y)}. "
                "Return -inf where the density is zero, or say where it is defined "
                "with support=."
            ) from error
