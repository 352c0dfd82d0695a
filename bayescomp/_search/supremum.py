"""Numerical searches for the highest value of a function.

A search is evidence, not proof: it can miss a peak that leaves no trace at the
points it tries. Callers check what it finds against every draw they make.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import spatial

from .._core.thresholds import FINEST, RELATIVE_ROUNDING
from .._core.types import Array, Floats, Ints
from .peak import climb

# Takes a block of points; returns finite values or -inf, never NaN.
Objective = Callable[[Array], Floats]

MOST_PEAKS = 48
_ZOOM_STEPS = np.linspace(0, 1, 17)
# Values that differ by less than this are level.
_FLAT = 1e-11
# A rise in a logarithm this large over the last stretch of a search will not stop.
RISING = 1e-3
# In units of a cloud's spread: a step that shows a pole, and how far out a peak must
# lie to be suspected of having no end.
_SMALL_STEP, FAR_OUTSIDE = 1e-7, 1e4
_MOST_CLIMBS, _MOST_ROUNDS = 8, 150
# Where a ray is tried, as multiples of the way from a cloud's centre to one point.
_ALONG_RAY = 2.0 ** np.array([-20, -8, -4, -2, -1, 1, 2, 3, 5, 8, 12, 20])


class Peak(NamedTuple):
    """The best point found, its value, and whether values were still climbing."""

    x: Array
    value: float
    unbounded: bool


def resolution(x: Array | float) -> Floats:
    """The smallest step from `x` that searches take."""
    return np.maximum(np.spacing(np.abs(x)), FINEST)


def distinct(values: Array) -> Array:
    """The sorted values without repeats: `np.unique`, but quick on short arrays."""
    ordered = np.sort(values)
    return np.concatenate([ordered[:1], ordered[1:][ordered[1:] != ordered[:-1]]])


def highest(x: Floats, values: Floats, tied: float) -> Ints:
    """Where each row is highest; of values within `tied` of that, at the least |x|.

    On a level top `argmax` is decided by rounding, which differs between processors.
    """
    level = values >= values.max(axis=-1, keepdims=True) - tied
    return np.where(level, np.abs(x), np.inf).argmin(axis=-1)


def local_maxima(
    values: Floats, most: int = MOST_PEAKS, top: int | None = None
) -> Ints:
    """Indices of the highest local maxima of a sequence, its ends included.

    One of them is `top`, which by default is that of the greatest value.
    """
    padded = np.concatenate([[-np.inf], values, [-np.inf]])
    # Rounding makes ripples on a plateau, and ties between close points on a slope.
    # So a peak is a clear rise whose next clear step is a fall; if the two are
    # apart, both ends of the level stretch between them count.
    with np.errstate(invalid="ignore"):
        steps = padded[1:] - padded[:-1]
        ripple = _FLAT + RELATIVE_ROUNDING * np.abs(np.maximum(padded[:-1], padded[1:]))
        clear = (np.abs(steps) > ripple).nonzero()[0]
    rises = steps[clear] > 0
    turns = (rises[:-1] & ~rises[1:]).nonzero()[0]
    best = [values.argmax() if top is None else top] if len(clear) else clear
    found = distinct(np.concatenate([clear[turns], clear[turns + 1] - 1, best]))
    return found[(-values[found]).argsort(kind="stable")[:most]]


def zoom(
    objective: Objective,
    x: Floats,
    values: Floats,
    at: Ints,
    flat: float = _FLAT,
    tied: float = 0.0,
) -> tuple[Floats, Floats]:
    """Climb from the grid points ``x[at]`` to the peaks beside them, all at once.

    Each round lays a fine grid between a point's neighbours and keeps the best. That
    needs no smoothness, so kinks, cliffs and edges are found like any other peak.
    It stops when the neighbours are within `flat` of the top. For `tied`, see
    `highest`.
    """
    best_x, best, active = x[at], values[at], np.arange(len(at))
    brackets = x.take([at - 1, at, at + 1], mode="clip")
    for _ in range(40):
        if not len(active):
            break
        a, centre, b = brackets[:, :, None]
        # The best point so far stays in the grid, so that a spike is never lost.
        grid = np.concatenate(
            [a + (centre - a) * _ZOOM_STEPS[:-1], centre + (b - centre) * _ZOOM_STEPS],
            axis=1,
        )
        heights = objective(grid.ravel()).reshape(grid.shape)
        rows, top = np.arange(len(active)), highest(grid, heights, tied)
        at_top = grid == grid[rows, top, None]
        left = np.maximum(at_top.argmax(axis=1) - 1, 0)
        right = np.minimum(grid.shape[1] - at_top[:, ::-1].argmax(axis=1), 32)
        three = rows, np.array([left, top, right])
        brackets, (before, height, after) = grid[three], heights[three]
        best_x[active], best[active] = brackets[1], height
        level = height - flat - RELATIVE_ROUNDING / 10 * np.abs(height)
        wide = np.abs(brackets[2] - brackets[0]) > 2 * resolution(brackets[1])
        going = wide & (np.minimum(before, after) < level)
        active, brackets = active[going], brackets[:, going]
    return best_x, best


def supremum_on_line(objective: Objective, x: Floats) -> Peak:
    """The highest value on the span of the sorted grid `x`.

    The peak counts as unbounded if the function is still climbing steeply on its
    last step there: into a pole, or at an end of the grid.
    """
    values = objective(x)
    at = local_maxima(values)
    if not len(at):
        return Peak(x[0], -np.inf, False)
    tops, heights = zoom(objective, x, values, at)
    top, height = tops[heights.argmax()], float(heights.max())
    step = 1000 * resolution(top)
    beside = objective(np.array([top - step, top + step])).max()
    return Peak(top, height, bool(height - beside > RISING))


@np.errstate(all="ignore")
def supremum_in_space(objective: Objective, cloud: Floats) -> Peak:
    """The highest value near a cloud of points, along rays through it, or uphill.

    The peak counts as unbounded if it lies very far outside the cloud, or in a pole,
    and values fall on the way back from it.
    """
    centre, axes, z = _standardize(cloud)

    def height(z: Floats) -> Floats:
        return objective(centre + z @ axes)

    z = np.vstack([z, *np.multiply.outer(_ALONG_RAY, z[:128])])
    values = height(z)
    crowd = _separated_maxima(z, values)
    starts = z[crowd[values[crowd] > -np.inf][:_MOST_CLIMBS]]
    if not len(starts):
        return Peak(centre, -np.inf, False)
    tops = [climb(height, start, most_steps=4).fit.mean for start in starts]
    top, value = _evolve(height, np.vstack([z[crowd], *tops]))

    around = _SMALL_STEP * np.vstack([np.eye(len(top)), -np.eye(len(top)), top])
    steps = top[None] / 2 if np.linalg.norm(top) > FAR_OUTSIDE else around
    beside = height(top - steps).max()
    return Peak(centre + top @ axes, value, bool(-np.inf < beside < value - RISING))


def _evolve(height: Objective, z: Floats) -> tuple[Floats, float]:
    """The best point and value that a crowd reaches by differential evolution.

    Each member tries a step towards the best one, plus the difference of two others.
    That needs no smoothness, so it finishes a climb that stalls at a kink or an edge.
    """
    values, rng = height(z), np.random.default_rng(0)
    for _ in range(_MOST_ROUNDS):
        best, lost = z[values.argmax()], values == -np.inf
        z[lost] = (z[lost] + best) / 2  # those outside the support close in on it
        first, second = rng.choice(z, (2, len(z)))
        tried = z + rng.uniform(0.4, 1, (len(z), 1)) * (best - z + first - second)
        better = (heights := height(tried)) > values
        z[better], values[better] = tried[better], heights[better]
        if values.max() - np.median(values) < 10 * _FLAT:
            break
    return z[values.argmax()], float(values.max())


def _standardize(cloud: Floats) -> tuple[Floats, Floats, Floats]:
    """A cloud as centre + z @ axes, where the z of its inner half have variance one."""
    median = np.median(cloud, axis=0)
    scale = np.median(np.abs(cloud - median), axis=0)
    scale[scale == 0] = 1
    distance = np.linalg.norm((cloud - median) / scale, axis=1)
    inner = cloud[distance <= np.median(distance)]
    centre = inner.mean(axis=0)
    _, spread, turn = np.linalg.svd((inner - centre) / scale, full_matrices=False)
    # Points on a simplex span one axis fewer than their space has.
    axes = (spread[:, None] * turn / np.sqrt(len(inner)))[spread > 1e-9 * spread[0]]
    return centre, axes * scale, (cloud - centre) / scale @ np.linalg.pinv(axes)


def _separated_maxima(z: Floats, values: Floats) -> Ints:
    """Indices of some high points, each as far as possible from any higher one."""
    order = np.argsort(-values, kind="stable")[:512]
    distances = spatial.distance.cdist(z[order], z[order])
    gaps = np.where(np.tri(len(order), k=-1), distances, np.inf).min(axis=1)
    gaps[values[order] == -np.inf] = 0  # these only make up the number
    return order[np.argsort(-gaps, kind="stable")[: 24 + 2 * z.shape[1]]]
