"""Constraints, each as a smooth one-to-one map from free coordinates u to values x.

If x has the density f, then u has the density f(x(u)) |det dx/du|. A sampler can
therefore move u anywhere, and its x never breaks the constraint. The determinant is
that of the free elements of x: all but the last of a simplex, and the lower triangle of
a matrix.

Every method takes a row for each point. A row of x is a whole parameter, flattened.
"""

import math
from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from .jax_function import replaced
from .types import Floats, Mask

_TYPED_BY_HAND = 0.02  # how far from one a sum such as 0.33 + 0.33 + 0.33 may be


class Constraint(ABC):
    """A set of values of one shape, and the map onto it."""

    axes = 1  # the constraint holds along this many axes, the last ones

    def __init__(self, shape: tuple[int, ...]) -> None:
        self.size, self.k = math.prod(shape), shape[-1]
        self.count = self.size // self.k**self.axes  # of vectors or matrices
        self.fixed: Mask = np.zeros(self.size, dtype=bool)  # elements that never vary
        self.owners = np.arange(self.size)  # the element of x that each u moves most
        self.linear = np.zeros(self.size, dtype=bool)  # elements whose u is no log

    @property
    def n_free(self) -> int:
        """The length of u."""
        return len(self.owners)

    @abstractmethod
    def constrain(self, u: Floats) -> Floats:
        """The values x(u)."""

    @abstractmethod
    def unconstrain(self, x: Floats) -> Floats:
        """The inverse of `constrain`."""

    @abstractmethod
    def log_jacobian(self, u: Floats) -> Floats:
        """The log of |det dx/du|."""

    @abstractmethod
    def chain_rule(self, u: Floats, slope: Floats) -> Floats:
        """The gradient in u of log f plus the log Jacobian, from that of log f in x."""

    def completed(self, x: Floats) -> Floats:
        """x, with the elements that are not free worked out from those that are."""
        return x

    def fault(self, x: Floats) -> str | None:
        """What a start must be, if one of these is not that."""
        return None

    def _split(self, rows: Floats) -> Floats:
        """Rows, with an axis that counts their vectors or matrices."""
        return rows.reshape(len(rows), self.count, rows.shape[1] // self.count)


def _joined(parts: Floats) -> Floats:
    return parts.reshape(len(parts), math.prod(parts.shape[1:]))


class Bounds(Constraint):
    """Elements with a low or a high bound, both or neither.

    With one bound, u is the log of the distance from it. With two, u is the logit of
    the position between them. `constrain` and `chain_rule` take JAX's arrays too.
    """

    def __init__(self, low: Floats, high: Floats) -> None:
        super().__init__(low.shape)
        below, above = np.isfinite(low), np.isfinite(high)
        self.linear = ~(below | above)
        self._has_log, self._has_logit = (below ^ above).any(), (below & above).any()
        self._log, self._logit = _columns(below ^ above), _columns(below & above)
        self._bound = np.where(below, low, high)[self._log]
        self._sign = np.where(below, 1.0, -1.0)[self._log]
        self._low, self._high = low[self._logit], high[self._logit]
        self._width = self._high - self._low
        self._log_volume = np.log(self._width).sum()

    def constrain(self, u: Floats) -> Floats:
        x, xp = u, u.__array_namespace__()
        if self._has_log:
            gap = self._sign * xp.exp(u[:, self._log])
            x = replaced(x, self._log, self._bound + gap)
        if self._has_logit:
            v = u[:, self._logit]
            odds = xp.exp(-abs(v))
            gap = self._width * odds / (1 + odds)  # from the nearer end
            between = xp.where(v < 0, self._low + gap, self._high - gap)
            x = replaced(x, self._logit, between)
        return x

    def unconstrain(self, x: Floats) -> Floats:
        u, between = x.copy(), x[:, self._logit]
        u[:, self._log] = np.log(self._sign * (x[:, self._log] - self._bound))
        u[:, self._logit] = np.log(between - self._low) - np.log(self._high - between)
        return u

    def log_jacobian(self, u: Floats) -> Floats:
        total = u[:, self._log].sum(axis=1)
        if self._has_logit:
            v = np.abs(u[:, self._logit])
            total += self._log_volume - (v + 2 * np.log1p(np.exp(-v))).sum(axis=1)
        return total

    def chain_rule(self, u: Floats, slope: Floats) -> Floats:
        xp = u.__array_namespace__()
        if self._has_log:
            stretch = self._sign * xp.exp(u[:, self._log])
            slope = replaced(slope, self._log, slope[:, self._log] * stretch + 1)
        if self._has_logit:
            v = u[:, self._logit]
            odds = xp.exp(-abs(v))
            stretch = self._width * odds / (1 + odds) ** 2
            by_logit = slope[:, self._logit] * stretch - xp.tanh(v / 2)
            slope = replaced(slope, self._logit, by_logit)
        return slope


def _columns(chosen: Mask) -> Any:
    """The chosen columns: as a slice if they lie together, since that is quicker."""
    (at,) = chosen.nonzero()
    together = len(at) and at[-1] - at[0] == len(at) - 1
    return slice(int(at[0]), int(at[-1]) + 1) if together else at


class Simplex(Constraint):
    """Positive weights that sum to one. u holds their log ratios to the last."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        super().__init__(shape)
        self.owners = self.owners.reshape(-1, self.k)[:, :-1].ravel()
        self.fixed[:] = self.k == 1

    def constrain(self, u: Floats) -> Floats:
        return _joined(np.exp(self._log_weights(u)))

    def unconstrain(self, x: Floats) -> Floats:
        logs = np.log(self._split(x))
        return _joined(logs[..., :-1] - logs[..., -1:])

    def log_jacobian(self, u: Floats) -> Floats:
        return self._log_weights(u).sum(axis=(1, 2))

    def chain_rule(self, u: Floats, slope: Floats) -> Floats:
        x = np.exp(self._log_weights(u))
        by_log = self._split(slope) * x + 1
        return _joined((by_log - x * by_log.sum(axis=2, keepdims=True))[..., :-1])

    def completed(self, x: Floats) -> Floats:
        free = self._split(x)[..., :-1]
        return _joined(np.dstack([free, 1 - free.sum(axis=2)]))

    def fault(self, x: Floats) -> str | None:
        if x.min() <= 0 or np.abs(self._split(x).sum(2) - 1).max() > _TYPED_BY_HAND:
            return "positive, and sum to 1 along its last axis"
        return None

    def _log_weights(self, u: Floats) -> Floats:
        logs = np.zeros((len(u), self.count, self.k))
        logs[..., :-1] = self._split(u)
        return logs - np.logaddexp.reduce(logs, axis=2, keepdims=True)


class Ordered(Constraint):
    """Increasing values. u holds the first, and then the logs of the gaps."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        super().__init__(shape)
        self.linear[:: self.k] = True

    def constrain(self, u: Floats) -> Floats:
        gaps = self._split(u).copy()
        gaps[..., 1:] = np.exp(gaps[..., 1:])
        return _joined(gaps.cumsum(axis=2))

    def unconstrain(self, x: Floats) -> Floats:
        u = self._split(x).copy()
        u[..., 1:] = np.log(np.diff(u))
        return _joined(u)

    def log_jacobian(self, u: Floats) -> Floats:
        return self._split(u)[..., 1:].sum(axis=(1, 2))

    def chain_rule(self, u: Floats, slope: Floats) -> Floats:
        # A gap moves every value above it.
        by_gap = self._split(slope)[..., ::-1].cumsum(axis=2)[..., ::-1]
        by_gap[..., 1:] = by_gap[..., 1:] * np.exp(self._split(u)[..., 1:]) + 1
        return _joined(by_gap)

    def fault(self, x: Floats) -> str | None:
        if np.any(np.diff(self._split(x)) <= 0):
            return "strictly increasing along its last axis"
        return None


class _Matrix(Constraint):
    """Positive definite matrices L @ L.T, where u fills a lower triangle of L."""

    axes = 2

    def __init__(self, shape: tuple[int, ...], *, with_diagonal: bool) -> None:
        super().__init__(shape)
        self._triangle: Any = (
            ...,
            *np.tril_indices(self.k, 0 if with_diagonal else -1),
        )
        self._diagonal: Any = (..., *np.diag_indices(self.k))
        self.owners = self.owners.reshape(-1, self.k, self.k)[self._triangle].ravel()

    @abstractmethod
    def _root(self, u: Floats) -> Floats:
        """The Cholesky factor L."""

    def constrain(self, u: Floats) -> Floats:
        root = self._root(u)
        product = root @ root.mT
        return _joined((product + product.mT) / 2)  # symmetric to the last bit

    def completed(self, x: Floats) -> Floats:
        lower = np.tril(self._matrices(x))
        return _joined(lower + np.tril(lower, -1).mT)

    def fault(self, x: Floats) -> str | None:
        matrices = self._matrices(x)
        sd = np.sqrt(np.abs(matrices[self._diagonal]))[..., None]
        try:
            np.linalg.cholesky(matrices)
            if np.all(np.abs(matrices - matrices.mT) <= 1e-6 * sd * sd.mT):
                return None
        except np.linalg.LinAlgError:
            pass
        return "symmetric and positive definite"

    def _matrices(self, x: Floats) -> Floats:
        return x.reshape(len(x), self.count, self.k, self.k)

    def _lower(self, u: Floats) -> Floats:
        matrices = np.zeros((len(u), self.count, self.k, self.k))
        matrices[self._triangle] = self._split(u)
        return matrices

    def _slope_in_root(self, root: Floats, slope: Floats) -> Floats:
        return (self._matrices(slope) + self._matrices(slope).mT) @ root


class Covariance(_Matrix):
    """Covariance matrices. u is the lower triangle of L, with logs on the diagonal."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        super().__init__(shape, with_diagonal=True)
        self._powers = self.k + 1 - np.arange(self.k)  # of L's diagonal in the Jacobian
        self.linear = np.tile(~np.eye(self.k, dtype=bool).ravel(), self.count)

    def _root(self, u: Floats) -> Floats:
        root = self._lower(u)
        root[self._diagonal] = np.exp(root[self._diagonal])
        return root

    def unconstrain(self, x: Floats) -> Floats:
        root = np.array(np.linalg.cholesky(self._matrices(x)), dtype=float)
        root[self._diagonal] = np.log(root[self._diagonal])
        return _joined(root[self._triangle])

    def log_jacobian(self, u: Floats) -> Floats:
        logs = self._lower(u)[self._diagonal]
        return (logs @ self._powers + self.k * math.log(2)).sum(axis=1)

    def chain_rule(self, u: Floats, slope: Floats) -> Floats:
        root = self._root(u)
        result = self._slope_in_root(root, slope)
        result[self._diagonal] *= root[self._diagonal]
        result[self._diagonal] += self._powers
        return _joined(result[self._triangle])


class Correlation(_Matrix):
    """Correlation matrices, whose L has rows of length one.

    A row of L is sinh(u) with a one on the diagonal, scaled to that length. In a 2 by
    2 matrix, that makes the correlation tanh(u).
    """

    def __init__(self, shape: tuple[int, ...]) -> None:
        super().__init__(shape, with_diagonal=False)
        self.fixed = np.tile(np.eye(self.k, dtype=bool).ravel(), self.count)

    def _root(self, u: Floats) -> Floats:
        rows = self._lower(np.sinh(u)) + np.eye(self.k)
        return rows / np.linalg.norm(rows, axis=-1, keepdims=True)

    def constrain(self, u: Floats) -> Floats:
        return np.where(self.fixed, 1.0, super().constrain(u))

    def unconstrain(self, x: Floats) -> Floats:
        root = np.linalg.cholesky(self._matrices(x))
        rows = root / root[self._diagonal][..., None]
        return _joined(np.arcsinh(rows[self._triangle]))

    def log_jacobian(self, u: Floats) -> Floats:
        logs = np.log(self._root(u)[self._diagonal]).sum(axis=(1, 2))
        return (self.k + 1) * logs + np.log(np.cosh(u)).sum(axis=1)

    def chain_rule(self, u: Floats, slope: Floats) -> Floats:
        root = self._root(u)
        by_root = self._slope_in_root(root, slope)
        along = (by_root * root).sum(axis=-1, keepdims=True) + self.k + 1
        by_row = (by_root - along * root) * root[self._diagonal][..., None]
        return _joined(by_row[self._triangle]) * np.cosh(u) + np.tanh(u)

    def fault(self, x: Floats) -> str | None:
        if super().fault(x) or np.abs(x[:, self.fixed] - 1).max() > 1e-6:
            return "symmetric and positive definite, with ones on its diagonal"
        return None


BY_NAME: dict[str, type[Simplex | Ordered | Covariance | Correlation]] = {
    "simplex": Simplex,
    "ordered": Ordered,
    "covariance": Covariance,
    "correlation": Correlation,
}
