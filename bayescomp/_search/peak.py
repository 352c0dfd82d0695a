"""The climb from a rough start to the top of its hill, at any place and on any scale.

Newton's method is run on wide differences, in few and large calls of the target, along
axes that each step rescales to one standard deviation. Every search moves outwards by
stages and stops where the density falls: further out a formula may hang, grow, repeat
or be rounding noise. The climb reports what it saw, and leaves verdicts to its caller.
"""

import math
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._core.blocks import block_length
from .._core.thresholds import FARTHEST, FINEST
from .._core.types import Array, Floats, Mask
from .normal import Normal, cholesky

# A log-density of rows, -inf wherever it is undefined; or its gradient, NaN there.
OfRows = Callable[[Floats], Floats]

_SPACING = 0.1  # of differences, in sds: wide enough to smooth over rounding
_DIP = 0.5  # the fall in one standard deviation. A smaller one is no valley
_SLIGHT = 0.01  # a change in log-density that is as good as none
_ROUNDING = 1e-13  # relative, of a log-density that may be a long sum
# Axes this much longer one way than another leave few digits for the short way.
_WORST_CONDITION = 1e10
_MOST_IDLE_STEPS = 12  # enough for an axis to grow that long, tenfold at a time
_MOST_SHRINKING_STEPS, _MOST_WALLS = 3, 8
# A search goes out to 2**2 times its first step in one call, then to 2**4, and so on.
_STAGES = list(pairwise([0, 2, 4, 6, 9, 13, 19, 28, 42, 63, 94, 141, 211, 333]))


def _lengths(first: ArrayLike, n: int) -> list[Floats]:
    """Multiples of a step for each call: these, and then n to each doubling."""
    rest = ([2 ** (k / n) for k in range(n * a + 1, n * b + 1)] for a, b in _STAGES)
    return [np.array(lengths) for lengths in (first, *rest)]


_DOUBLINGS = _lengths([1 / 64, 1 / 16, 1 / 4, 1 / 2, 1], 1)
_COARSE = _lengths([1 / 256, 1 / 32, 1 / 8, 0.25, 0.4, 0.6, 0.8, 1], 4)
FINE = _lengths([2 ** (k / 32) for k in range(-256, 1)], 32)  # sees a narrow valley
_EIGHTHS = np.arange(9) / 8


class Summit(NamedTuple):
    """Where a climb ended, and what it saw from there."""

    fit: Normal  # usable even where there is no peak
    height: float
    is_peak: bool
    level: Floats | None = None  # a direction in which log_f was never seen to fall
    is_flat: bool = False  # whether log_f is constant along it, both ways


class Spot(NamedTuple):
    """A point, from which to look at the log-density around it."""

    log_f: OfRows
    x: Floats
    height: float

    def change(self, offsets: Floats) -> Floats:
        """How much higher it is at these offsets, which lie along the last axis."""
        return _at(self.log_f, self.x + offsets) - self.height

    def normal(self, root: Floats) -> Normal:
        """The normal curve that has its top here, with Laplace's integral."""
        log_volume = np.log(np.sqrt(2 * np.pi) * root.diagonal()).sum()
        return Normal(self.x, root, float(self.height + log_volume))


def spot(log_f: OfRows, x: Floats) -> Spot:
    return Spot(log_f, x, log_f(x[None])[0])


@np.errstate(all="ignore")
def climb(
    log_f: OfRows,
    start: Floats,
    gradient: OfRows | None = None,
    *,
    most_steps: int = 60,
    known: Floats | None = None,
    stages: list[Floats] = _COARSE,
    note: Callable[[Normal], None] = lambda fit: None,
) -> Summit:
    """Go up from `start`, but no further than a point that leads up to `known`.

    `note` is given the fit at each point on the way.
    """
    here = spot(log_f, start)
    if (scales := _scales(here)).max() == np.inf:
        return _look_around(here, np.eye(len(start)), start)
    axes = np.diag(scales / _unit(here.height))  # one in each row
    root, stride, log_mass = axes, 0 * start, -np.inf
    idle = shrinking = walls = 0
    for _ in range(most_steps):
        _, x, height = here
        if known is not None and leads_up_to(log_f, x[None], known)[0]:
            return Summit(here.normal(root), height, False)
        spacing = _SPACING * _unit(height)
        slope, curvature = derivatives(here, spacing * axes, gradient)
        if not np.isfinite(curvature).all():
            if (walls := walls + 1) > _MOST_WALLS:
                break
            # Beside a wall, move the coordinate that gains most, and look closer.
            steps = np.vstack([np.diag(scales), -np.diag(scales)])
            here, axes = _best_along(here, steps, stages), axes / 2
            continue
        slope, curvature = slope / spacing, curvature / spacing**2
        z, rescale, settled = _newton(slope, curvature)
        # A step sets out at most twice as far as log_f has been looked at already.
        near = 2.1 * (scales + stride + spacing * np.abs(axes).max(axis=0) + 1 / 2)
        step, axes = z @ axes, rescale @ axes
        if not FINEST < np.abs(axes).max() < FARTHEST or height > FARTHEST:
            break
        root = cholesky(axes)
        if settled and z @ slope < _SLIGHT:
            summit = _check_peak(log_f, x + step, root, start)
            if summit.height > -np.inf:  # a gradient does not show a wall in the way
                return summit
        if not (root.diagonal() * _WORST_CONDITION > np.abs(root).max(axis=1)).all():
            break
        step *= 0.5 ** max(0, math.frexp(np.abs(step / near).max())[1])
        here = _best_along(here, step[None], stages)
        stride, gain = np.abs(here.x - x), here.height - height
        if settled and gain < _SLIGHT:
            return _check_peak(log_f, here.x, root, start)
        note(fit := here.normal(root))
        # Up a funnel's neck, the volume shrinks as fast as the density grows.
        before, log_mass = log_mass, fit.log_mass
        shrinking = shrinking + 1 if gain > _DIP and log_mass - before < gain / 4 else 0
        idle = idle + 1 if gain < _SLIGHT else 0
        if idle == _MOST_IDLE_STEPS or shrinking == _MOST_SHRINKING_STEPS:
            break
    return _look_around(here, root, start, at_top=idle > 0)


def _best_along(here: Spot, steps: Floats, stages: list[Floats]) -> Spot:
    """Where the best of the line searches along these steps ends."""
    points, heights = here.x + 0 * steps, np.full(len(steps), here.height)
    points, heights = line_search(here.log_f, points, heights, steps, stages)
    best = (heights >= heights.max() - _SLIGHT / 10).argmax()
    return Spot(here.log_f, points[best], heights[best])


def derivatives(
    here: Spot, steps: Floats, gradient: OfRows | None
) -> tuple[Floats, Floats]:
    """The gradient and minus the Hessian, with the rows of `steps` as units.

    Without `gradient`, steps may be a stack of matrices, which share the calls.
    """
    d = len(here.x)
    if gradient is not None:
        slopes = gradient(here.x + np.vstack([steps, -steps, np.zeros(d)])) @ steps.T
        change = slopes[d:-1] - slopes[:d]
        return slopes[-1], (change + change.T) / 4
    # Second differences along each step, and along the mean of each pair of steps.
    i, j = np.nonzero(np.arange(d)[:, None] >= np.arange(d))
    changes, length = np.empty((2, *steps.shape)), block_length((4, d))
    for first in range(0, len(i), length):
        a, b = i[first : first + length], j[first : first + length]
        offsets = (steps[..., a, :] + steps[..., b, :]) / 2
        changes[..., a, b] = changes[..., b, a] = here.change(
            np.array([offsets, -offsets])
        )
    slope, bend = (changes[0] - changes[1]) / 2, -(changes[0] + changes[1])
    along = bend.diagonal(0, -2, -1)[..., None]
    return slope.diagonal(0, -2, -1), 2 * bend - (along + along.swapaxes(-1, -2)) / 2


def _newton(slope: Floats, curvature: Floats) -> tuple[Floats, Floats, bool]:
    """A step, the matrix that rescales the axes, and whether they were about right."""
    bends, turn = np.linalg.eigh(curvature)
    # With their signs dropped, the bends give a step that always leads uphill.
    sizes = np.maximum(np.abs(bends), max(1e-2, 1e-10 * np.abs(bends).max()))
    rescale = (turn / np.sqrt(sizes)) @ turn.T  # the same however ties are broken
    z = rescale @ slope
    if bends[0] < -_SLIGHT and z @ z < _SLIGHT:  # on a saddle: leave by the way up
        z = turn[:, 0] * np.sign(turn[:, 0] @ (z + 1e-6 / np.arange(1, len(z) + 1)))
    return rescale @ z, rescale, bends[0] > 1 / 4 and bends[-1] < 4


def _check_peak(log_f: OfRows, x: Floats, root: Floats, start: Floats) -> Summit:
    """A peak, unless the density stays high for two sds, as it does around a kink."""
    steps = np.multiply.outer([1, -1, 2, -2], root.T).reshape(-1, len(x))
    values = log_f(np.vstack([x, x + steps]))
    here = Spot(log_f, x, values[0])
    falls = here.height - values[1:].reshape(2, 2, -1).min(axis=0)
    if falls.min() > _SLIGHT and falls.mean(axis=0).min() > _DIP:
        return Summit(here.normal(root), here.height, True)
    return _look_around(here, root, start)


def _look_around(
    here: Spot, root: Floats, start: Floats, at_top: bool = False
) -> Summit:
    """With no peak to go by, see how far it is to where the density falls."""
    _, x, height = here
    d, sd = len(x), Normal(x, root).conditional_sd()
    lines = np.vstack([root.T, np.diag(sd), *[x - start] * bool((x != start).any())])
    lines = np.array([lines, -lines])
    reach = _reach(here, lines.reshape(1, -1, d), _is_high).reshape(2, -1)
    width = np.where(reach < np.inf, reach, 0).max(axis=0)[:d]
    fit = here.normal(root * np.where(width > 0, width, 1))
    # Floating point cannot follow a slanting line much beyond the longest axes. They
    # count only at the top of a ridge, since a funnel's neck is as long and thin.
    is_longest = np.abs(root.T / sd).max(axis=1) > _WORST_CONDITION / 10
    endless = reach == np.inf
    endless[:, :d] |= at_top & is_longest & (reach[:, :d] >= 8)
    for i in np.flatnonzero(endless.all(axis=0)):
        lengths = np.concatenate(_DOUBLINGS[: None if reach[0, i] == np.inf else 1])
        change = here.change(lengths[:, None, None] * lines[:, i])
        if np.abs(change).max() + _ROUNDING * abs(height) < _SLIGHT:
            return Summit(fit, height, False, lines[0, i], True)
    return Summit(fit, height, False, lines[endless][0] if endless.any() else None)


@np.errstate(all="ignore")
def coordinate_scales(log_f: OfRows, x: Floats) -> Floats:
    """How far log_f runs along each coordinate before it bends; 1 if it never does."""
    return np.nan_to_num(_scales(spot(log_f, x)), posinf=1)


def _scales(here: Spot) -> Floats:
    lines = np.eye(len(here.x))
    return _reach(here, np.array([lines, -lines]), _is_straight)


def _reach(here: Spot, lines: Floats, holds: Callable[..., Mask]) -> Floats:
    """The multiple of each line, a power of two, up to which a test holds; or inf.

    The test is given the changes in log_f. The first axis of `lines` is for the sides
    that it needs to see together.
    """
    reach, todo = np.zeros(lines.shape[1]), np.arange(lines.shape[1])
    for lengths in _DOUBLINGS:
        change = here.change(lengths[:, None, None] * lines[:, None, todo])
        held = np.logical_and.accumulate(holds(change, lengths[:, None], here.height))
        reach[todo] = np.maximum(reach[todo], (lengths[:, None] * held).max(axis=0))
        if not (todo := todo[held[-1]]).size:
            break
    reach[todo] = np.inf
    if not reach.all():
        short = (reach == 0) & (np.abs(lines[0]).max(axis=1) > FINEST)
        reach[reach == 0] = unit = 1 / 128
        if short.any():
            reach[short] *= _reach(here, unit * lines[:, short], holds)
    return reach


def _unit(height: float) -> float:
    """One standard deviation, or as many as it takes to show above rounding."""
    return max(1.0, 1e-4 * math.sqrt(abs(height)))


def _is_straight(change: Floats, lengths: Floats, height: float) -> Mask:
    # Beside a wall there is only the change on the other side to go by.
    bend = np.abs(np.where(change.min(axis=0) > -np.inf, change.sum(0), change.max(0)))
    # At a point of inflection the two sides' bends cancel, but their slopes change.
    turn = np.abs(np.diff(change / lengths, axis=1)).min(axis=0) * lengths[1:]
    bend[1:] = np.fmax(bend[1:], np.where(turn < np.inf, turn, 0))
    return bend < 3 * _unit(height) ** 2


def _is_high(change: Floats, lengths: Floats, height: float) -> Mask:
    return change[0] > -2.1 * _DIP - _ROUNDING * abs(height)


@np.errstate(all="ignore")
def line_search(
    log_f: OfRows,
    points: Floats,
    heights: Floats,
    steps: Floats,
    stages: list[Floats] = _COARSE,
) -> tuple[Floats, Floats]:
    """From each point, the highest along its step that lies before any valley.

    The search goes beyond the whole step only while the density is still rising.
    """
    moves, heights = np.zeros(len(points)), heights.copy()
    todo = np.arange(len(points))
    for lengths in stages:
        tried = _at(log_f, points[todo] + lengths[:, None, None] * steps[todo])
        tried = np.concatenate([heights[None, todo], tried])
        tried[np.logical_or.accumulate(_fallen(tried))] = -np.inf
        top = tried.max(axis=0)
        best = (tried >= top - 1e-9 - _ROUNDING * np.abs(top)).argmax(axis=0)
        moves[todo] = np.where(best, lengths[best - 1], moves[todo])
        heights[todo] = tried[best, np.arange(len(todo))]
        last_fifth = tried[-1] - tried[1 + lengths.searchsorted(0.8 * lengths[-1])]
        rising = last_fifth > np.minimum(_DIP, (top - tried[0]) / 8)
        if not (todo := todo[rising & (best == len(lengths))]).size:
            break
    return points + moves[:, None] * steps, heights


def valley_between(
    log_f: OfRows, points: Floats, other: Floats, fractions: Array = _EIGHTHS
) -> Mask:
    """Whether the density dips, at these fractions of the way to each of the points."""
    path = other + fractions[:, None, None] * (points - other)
    return np.asarray(in_valley(_at(log_f, path)).any(axis=0))


def leads_up_to(log_f: OfRows, points: Floats, peak: Floats) -> Mask:
    """Whether the density never falls on the way from each point to the peak."""
    path = points + _EIGHTHS[:, None, None] * (peak - points)
    return np.asarray(~_fallen(_at(log_f, path)).any(axis=0))


def in_valley(heights: Floats) -> Mask:
    """Where values along the first axis are clearly below one on either side."""
    return _fallen(heights) & _fallen(heights[::-1])[::-1]


def _fallen(heights: Floats) -> Mask:
    highest = np.maximum.accumulate(heights)
    return heights < highest - (_DIP + _ROUNDING * np.abs(highest))


def _at(log_f: OfRows, points: Floats) -> Floats:
    """The values at points that lie along the last axis."""
    return log_f(points.reshape(-1, points.shape[-1])).reshape(points.shape[:-1])
