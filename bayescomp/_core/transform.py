"""A whole point's change of variables, put together from the user's `support`."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .arguments import as_floats
from .constraints import BY_NAME, Bounds, Constraint
from .errors import BayescompError, describe
from .parameters import Variable, Variables, require_known_names
from .types import Floats, Mask

# A bound this many times further off than the start is from zero stays a plain wall:
# measuring from it would round away the digits that matter.
_REMOTE = 1e8
_LONGEST_LOG_STEP = 4.0  # a factor of about fifty

Part = tuple[Constraint, Any]  # a constraint, and its columns of x


class Transform:
    """The map from a row u of free coordinates to a row x of the user's.

    Its methods are those of a `Constraint`, for points along the last axis.

    Parameters
    ----------
    low, high
        The bounds of each coordinate of x.
    joint
        The constraints that tie several coordinates together.
    size
        About how large each coordinate is.

    Attributes
    ----------
    dim : int
        The length of u.
    fixed : ndarray of bool
        The coordinates of x that never vary.
    owners : ndarray of int
        For each coordinate of u, the one of x that it moves most.
    """

    def __init__(
        self, low: Floats, high: Floats, joint: list[Part], size: Floats
    ) -> None:
        reach = _REMOTE * np.maximum(size, 1)
        self.low = np.where(np.abs(low) < reach, low, -np.inf)
        self.high = np.where(np.abs(high) < reach, high, np.inf)
        self.fixed, alone = np.zeros(len(low), bool), np.ones(len(low), bool)
        for constraint, columns in joint:
            self.fixed[columns], alone[columns] = constraint.fixed, False
        parts = list(joint)
        if alone.any():
            bounds = Bounds(self.low[alone], self.high[alone])
            parts.insert(0, (bounds, np.flatnonzero(alone)))
        self._parts, self.dim = [], 0
        for constraint, columns in parts:
            free = slice(self.dim, self.dim + constraint.n_free)
            self._parts.append((constraint, columns, free))
            self.dim = free.stop
        # Most targets have one part, and then there is nothing to copy.
        self._only = parts[0][0] if len(parts) == 1 else None
        self.has_only_bounds = not joint
        self.is_identity = not (joint or np.isfinite([self.low, self.high]).any())
        self.owners = np.concatenate(
            [np.arange(len(low))[columns][c.owners] for c, columns in parts]
        )
        linear = np.concatenate([c.linear[c.owners] for c, _ in parts])
        self._longest = np.where(linear, np.inf, _LONGEST_LOG_STEP)

    def limit_steps(self, steps: Floats) -> Floats:
        """Steps in u that do not multiply any x by a huge factor."""
        return steps.clip(-self._longest, self._longest)

    def constrain(self, u: Floats) -> Floats:
        if u.ndim != 2:
            x = self.constrain(u.reshape(-1, self.dim))
            return x.reshape(*u.shape[:-1], len(self.fixed))
        if self._only:
            return self._only.constrain(u)
        x = np.empty((len(u), len(self.fixed)))
        for constraint, columns, free in self._parts:
            x[:, columns] = constraint.constrain(u[:, free])
        return x

    def unconstrain(self, x: Floats) -> Floats:
        return np.hstack([c.unconstrain(x[:, at]) for c, at, _ in self._parts])

    def complete(self, x: Floats) -> Mask:
        """Fill in what the free elements imply; say which rows keep the constraints."""
        kept = np.ones(len(x), dtype=bool)
        for constraint, at, _ in self._parts:
            if not isinstance(constraint, Bounds):
                x[:, at] = constraint.completed(x[:, at])
                kept &= [not constraint.fault(row[None]) for row in x[:, at]]
        return kept

    def log_jacobian(self, u: Floats) -> Any:
        if self._only:
            return self._only.log_jacobian(u)
        return sum(c.log_jacobian(u[:, free]) for c, _, free in self._parts)

    def chain_rule(self, u: Floats, slope: Floats) -> Floats:
        if self._only:
            return self._only.chain_rule(u, slope)
        return np.hstack(
            [c.chain_rule(u[:, free], slope[:, at]) for c, at, free in self._parts]
        )


def read_support(
    support: Any, variables: Variables, starts: Floats
) -> tuple[Floats, Floats, list[Part]]:
    """The bounds and joint constraints in a dict. Starts that break one are refused."""
    if not isinstance(support, Mapping | None):
        raise BayescompError(
            "With named parameters, support must be a dict too, such as "
            f"{{{next(iter(variables))!r}: (0, np.inf)}}, but is {support!r:.60}."
        )
    require_known_names(support or {}, variables, "support")
    low, high = np.outer([-np.inf, np.inf], np.ones(starts.shape[1]))
    joint: list[Part] = []
    for name, given in (support or {}).items():
        variable = variables[name]
        at, x = variable.columns, starts[:, variable.columns]
        if isinstance(given, str):
            joint.append((constraint := _joint(given, name, variable), at))
            fault = constraint.fault(x)
        elif given is not None:
            low[at], high[at] = _ends(given, name, variable)
            inside = (low[at] < x) & (x < high[at])
            i = inside.all(axis=0).argmin()
            between = f"strictly between {low[at][i]:g} and {high[at][i]:g}"
            fault = None if inside.all() else between
        if given is not None and fault:
            shown = describe(variable.pick(starts[0]) if len(x) == 1 else x)
            raise BayescompError(
                f"start[{name!r}] breaks its support: it must be {fault}, but is "
                f"{shown}."
            )
    return low, high, joint


def _joint(kind: str, name: str, variable: Variable) -> Constraint:
    if kind not in BY_NAME:
        raise BayescompError(
            f"support[{name!r}] must be a pair such as (0, np.inf), or one of "
            f"{', '.join(map(repr, BY_NAME))}, but is {kind!r}."
        )
    shape, axes = variable.shape, BY_NAME[kind].axes
    if len(shape) < axes or shape[-axes] != shape[-1]:
        raise BayescompError(
            f"support[{name!r}] is {kind!r}, so start[{name!r}] must be a "
            f"{'vector' if axes == 1 else 'square matrix'}, but it has shape {shape}."
        )
    return BY_NAME[kind](shape)


def _ends(pair: Any, name: str, variable: Variable) -> tuple[Floats, Floats]:
    what = f"support[{name!r}]"
    ends = [variable.aligned(end, what) for end in pair] if np.iterable(pair) else []
    try:
        low, high = (
            np.broadcast_to(as_floats(end, "support"), variable.shape).ravel()
            for end in ends
        )
        if np.all(low < high):
            return low, high
    except (TypeError, ValueError):
        pass
    raise BayescompError(
        f"{what} must be a pair (low, high) with low < high, and np.inf for no bound, "
        f"but is {pair!r:.60}. Each end is a number, or an array with a bound for each "
        "element."
    )
