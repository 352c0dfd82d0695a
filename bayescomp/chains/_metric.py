"""The shape of Hamiltonian paths, learnt from draws and the gradients at them.

For a normal target with covariance S, the draws have covariance S and the gradients its
inverse. The geometric mean of the first and the inverse of the second is S again, and
is exact from a few draws, even before the chains have converged. nutpie does the same.

It is kept as a scale for each coordinate and a few directions that need more or less
than that. So a step's cost grows only in proportion to the dimension.
"""

from typing import NamedTuple

import numpy as np

from .._core.compiled_path import CompiledPath
from .._core.types import Floats
from .._search.normal import Normal

_MOST_DIRECTIONS = 32  # of the widest, and as many of the narrowest, among very many
_WORTH_KEEPING = 2.0  # a direction whose variance is off by this factor
# Added to variance(x) variance(gradient), which is at least 1 for a smooth target. It
# matters where the density is flat between walls.
_FLAT = 0.01


class Metric(NamedTuple):
    """A root of the covariance: diag(scale) @ (I + axes @ excess).

    Attributes
    ----------
    axes, excess
        A few directions as columns; and as rows, each times its extra length.
    width
        The target's largest standard deviation, once this root is taken out.
    grid
        A power of two for each coordinate, far below its standard deviation.
    most_force
        A limit for the early rounds of warm-up. Far from the mass, the full force would
        throw a chain right past it.
    compiled
        A quicker way to follow paths, once warm-up has fixed all the above.
    """

    scale: Floats
    axes: Floats
    excess: Floats
    width: float
    grid: Floats
    most_force: float | None = None
    compiled: CompiledPath | None = None

    def force(self, gradient: Floats) -> Floats:
        """The gradient, in the coordinates in which the target is round."""
        force, most = self._mix(gradient * self.scale), self.most_force
        return force if most is None else force.clip(-most, most)

    def displacement(self, move: Floats) -> Floats:
        """A move in those coordinates, as a change of x by whole units of the grid.

        Rounding it keeps a leapfrog step reversible and preserves volume. Without that
        a chaotic path would magnify the last digits, in which processors differ.
        """
        return (self._mix(move) * (self.scale / self.grid)).round() * self.grid

    def _mix(self, v: Floats) -> Floats:
        return v + v.dot(self.axes).dot(self.excess) if len(self.excess) else v


def metric_of(fit: Normal) -> Metric:
    """The metric that suits a normal density."""
    scale = np.linalg.norm(fit.root, axis=1)
    if np.count_nonzero(fit.root) == len(scale):
        return _rounded(scale, np.empty((len(scale), 0)), np.empty(0), 1.0, scale)
    axes, sds, _ = np.linalg.svd(fit.root / scale[:, None])
    return _rounded(scale, axes, sds, 1.0, fit.conditional_sd())


def refit_metric(metric: Metric, draws: Floats, gradients: Floats) -> Metric:
    """The metric for these rows of draws; the old one, if they never moved."""
    x, g = draws - draws.mean(axis=0), gradients - gradients.mean(axis=0)
    sd_x = x.std(axis=0)
    sd_g = np.sqrt(g.var(axis=0) + _FLAT / sd_x**2)
    if not np.all(np.isfinite(sd_g) & (np.ptp(draws, axis=0) > 0)):
        return metric
    scale = np.sqrt(sd_x / sd_g)
    x, g = x / scale, g * scale
    scaled = x
    basis = np.eye(len(scale))
    if len(scale) > len(x) / 4:  # too many directions to measure them all
        k = min(len(x) // 8 + 1, _MOST_DIRECTIONS)
        widest = [np.linalg.svd(v, full_matrices=False).Vh[:k] for v in (x, g)]
        basis = np.linalg.qr(np.vstack(widest).T).Q
        x, g = x @ basis, g @ basis

    values, vectors = np.linalg.eigh(x.T @ x / len(x))
    root = vectors * np.sqrt(np.maximum(values, 1e-12 * values[-1]))
    products, turn = np.linalg.eigh(root.T @ (g.T @ g / len(g)) @ root)
    axes, sds, _ = np.linalg.svd(
        root @ turn / (np.maximum(products, 0) + _FLAT) ** 0.25
    )
    axes = basis @ axes
    # The widest direction among few draws is mostly chance, so go by the coordinates.
    # Chains that are still on their way in look far wider than the target is.
    whitened = scaled + (scaled @ axes * (1 / sds - 1)) @ axes.T
    width = min(float(whitened.std(axis=0).max()), 2 * max(metric.width, 1))
    return _rounded(scale, axes, sds, width, 1 / sd_g)


def _rounded(
    scale: Floats, axes: Floats, sds: Floats, width: float, narrowest: Floats
) -> Metric:
    """To a few digits, which rounding errors will hardly ever change."""

    def short(values: Floats) -> Floats:
        mantissa, exponent = np.frexp(values)
        return np.ldexp(np.rint(1024 * mantissa), exponent - 10)

    kept = np.abs(np.log(sds)) > np.log(_WORTH_KEEPING) / 2
    unit = np.ldexp(1.0, np.frexp(sds.min(initial=0.7))[1] - 12)
    axes = np.rint(axes[:, kept] / unit) * unit
    grid = np.ldexp(1.0, np.frexp(0.7 * narrowest)[1] - 16)
    excess = (short(sds[kept]) - 1)[:, None] * axes.T
    return Metric(short(scale), axes, excess, round(width, 2), grid)
