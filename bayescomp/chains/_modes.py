"""The search for other modes, by climbing from points scattered around those known."""

from collections.abc import Callable

import numpy as np

from .._core.free_target import FreeTarget
from .._core.types import Array, Floats, Mask
from .._search.normal import Normal
from .._search.peak import (
    OfRows,
    Summit,
    climb,
    leads_up_to,
    line_search,
    valley_between,
)

REAL_SHARE = 0.01  # a mode with this much of the mass must not be left out
_LEAST_SHARE = 1e-4  # and one with this much is kept
_N_RAYS, _MANY_DIMENSIONS = 24, 20
_MOST_PEAKS, _MOST_WASTED_CLIMBS = 8, 3
# The lengths of rays: in sds, and in the sizes of the numbers themselves.
_IN_SDS, _IN_SIZES = np.geomspace([4, 0.7], [128, 4], _N_RAYS // 4).T[..., None]
_STAGES = 2.0 ** np.arange(-5, 1)  # of the way along a ray
_DEAD = 20  # a fall in log-density


def shares(modes: list[Normal]) -> Floats:
    """Each mode's part of the mass."""
    log_mass = np.array([mode.log_mass for mode in modes])
    mass = np.exp(log_mass - log_mass.max(initial=-np.inf))
    return mass / mass.sum()


def with_real_mass(modes: list[Normal]) -> list[Normal]:
    """The modes that must not be left out."""
    return [m for m, s in zip(modes, shares(modes), strict=True) if s > REAL_SHARE]


def distances(modes: list[Normal], u: Floats) -> Floats:
    """For each mode in turn, how many standard deviations from it each point is."""
    return np.array([np.linalg.norm(mode.standardize(u), axis=-1) for mode in modes])


def climb_from(target: FreeTarget, u: Floats) -> tuple[Summit, list[Normal]]:
    """The top of the hill that u is on, and the two heaviest fits on the way to it."""
    passed: list[Normal] = []
    gradient = target.gradient if target.model.gradient else None
    summit = climb(target.probe, u, gradient, note=passed.append)
    return summit, sorted(passed, key=lambda fit: -round(fit.log_mass, 2))[:2]


def walk_out(
    log_f: OfRows,
    centre: Floats,
    rays: Floats,
    lengths: Array,
    has_ended: Callable[[float, Floats, Floats], Mask],
) -> Floats:
    """The first length along each ray at which a test says to stop, or else inf.

    The test is given the length, and the fall in log-density there and one step before.
    """
    todo = np.arange(len(rays))
    ends, before = np.full(len(rays), np.inf), np.zeros(len(rays))
    for length in lengths:
        values = log_f(np.concatenate([centre[None], centre + length * rays[todo]]))
        fall = values[0] - values[1:]
        ended = has_ended(length, fall, before)
        ends[todo[ended]] = length
        todo, before = todo[~ended], fall[~ended]
        if not todo.size:
            break
    return ends


def find_modes(
    target: FreeTarget, first: Summit, starts: Floats, rng: np.random.Generator
) -> tuple[list[Normal], bool]:
    """The peaks that turn up, heaviest first, and whether more were still turning up.

    If the search around the first finds others, it is repeated around them all.
    """
    if (
        not first.is_peak and target.dim > _MANY_DIMENSIONS
    ):  # other climbs would fail too
        return [], False
    peaks = _search_around(target, [first.fit], first.is_peak, starts, rng)
    n_at_first = len(peaks)
    if 1 < len(peaks) < _MOST_PEAKS:
        peaks = _search_around(target, peaks, True, starts[:1], rng)
    if not peaks:
        return [], False
    share = shares(peaks)
    n_late = (share[n_at_first:] > REAL_SHARE).sum()
    order = np.argsort(-share.round(6), kind="stable")
    modes = [peaks[k].rounded() for k in order if share[k] > _LEAST_SHARE]
    return modes, len(peaks) == _MOST_PEAKS or bool(n_late > 1)


def _search_around(
    target: FreeTarget,
    fits: list[Normal],
    are_peaks: bool,
    starts: Floats,
    rng: np.random.Generator,
) -> list[Normal]:
    """The known peaks, and those above scattered points and above the other starts.

    Far out, a formula may hang, grow or be rounding noise. So the climbs are fenced in.
    """
    real = [f for f, s in zip(fits, shares(fits), strict=True) if not s < _LEAST_SHARE]
    scattered = [_scatter(target, fit, starts[0], rng) for fit in real]
    points = np.vstack(
        [starts[1 : 2 * _N_RAYS], _swaps(target, fits[0].mean), *scattered]
    )
    seen, centre = np.vstack([points, starts, *(f.mean for f in fits)]), fits[0].mean
    margin = target.model.transform.limit_steps(np.abs(seen - centre).max(axis=0)) / 4
    low, high = seen.min(axis=0) - margin, seen.max(axis=0) + margin

    def fenced(function: OfRows, outside: float, *shape: int) -> OfRows:
        def within(u: Floats) -> Floats:
            inside = ((low <= u) & (u <= high)).all(axis=1)
            values = np.full((len(u), *shape), outside)
            values[inside] = function(u[inside]) if inside.any() else 0
            return values

        return within

    log_f, peaks, wasted = fenced(target.probe, -np.inf), fits * are_peaks, 0
    slope = (
        fenced(target.gradient, np.nan, target.dim) if target.model.gradient else None
    )
    points = _ascend(log_f, slope, points, fits[0])
    for peak in peaks:
        points = points[~leads_up_to(log_f, points, peak.mean)]
    while len(points) and len(peaks) < _MOST_PEAKS and wasted < _MOST_WASTED_CLIMBS:
        means = np.reshape([peak.mean for peak in peaks], (-1, target.dim))
        found = climb(log_f, points[0], slope, known=means[0] if peaks else None)
        if found.is_peak and valley_between(log_f, means, found.fit.mean).all():
            peaks.append(found.fit)
        else:
            wasted += 1 if peaks else _MOST_WASTED_CLIMBS
        points = points[1:][~leads_up_to(log_f, points[1:], found.fit.mean)]
    return peaks


def _scatter(
    target: FreeTarget, mode: Normal, start: Floats, rng: np.random.Generator
) -> Floats:
    """Points in opposite pairs: some sds away, and as far as the numbers are large."""
    n, sd = _N_RAYS // 4, np.linalg.norm(mode.root, axis=1)
    size = np.max([3 * sd, np.abs(mode.mean), np.abs(start - mode.mean)], axis=0)
    z = rng.standard_normal((2, n, len(sd)))
    z *= rng.uniform(0.8, 1.25, (2, n, 1)) / np.sqrt(np.mean(z**2, 2, keepdims=True))
    by_sd = _IN_SDS * z[0] @ mode.root.T
    by_size = _IN_SIZES * z[1] * size
    rays = target.model.transform.limit_steps(np.vstack([by_sd, by_size]))
    rays = np.vstack([rays, -rays])

    # A valley ends in a rise. Where the density dies and levels off, there is no more.
    def has_ended(_: float, fall: Floats, before: Floats) -> Mask:
        return (before > _DEAD) & (np.abs(fall - before) < 0.1 * before)

    ends = walk_out(target.probe, mode.mean, rays, _STAGES, has_ended)
    return mode.mean + np.minimum(ends / 2, 1)[:, None] * rays


def _swaps(target: FreeTarget, mode: Floats) -> Floats:
    """Points beyond a valley where two coordinates trade values, as labels do."""
    i, j = np.tri(min(len(mode), _MANY_DIMENSIONS), k=-1).T.nonzero()
    unit = np.eye(len(mode))
    steps = (mode[j] - mode[i])[:, None] * (unit[i] - unit[j])
    steps = steps[(target.model.transform.limit_steps(steps) == steps).all(axis=1)]
    halfway, there = target.probe(mode + np.array([steps / 2, steps]))
    return mode + steps[there > halfway + 1][:_N_RAYS]


def _ascend(
    log_f: OfRows, slope: OfRows | None, points: Floats, mode: Normal
) -> Floats:
    """Two steps of steepest ascent from all the points at once; highest first."""
    heights = log_f(points)
    points, heights = points[heights > -np.inf], heights[heights > -np.inf]
    for _ in range(2 * bool(len(points))):
        if slope:
            slopes = slope(points) @ mode.root
        else:
            beside = (points[:, None] + 0.1 * mode.root.T).reshape(-1, points.shape[1])
            slopes = log_f(beside).reshape(points.shape) - heights[:, None]
        slopes *= (distances([mode], points) / np.linalg.norm(slopes, axis=1)).T
        steps = np.where(np.isfinite(slopes), slopes, 0) @ mode.root.T
        points, heights = line_search(log_f, points, heights, steps)
    return points[np.argsort(-heights.round(3), kind="stable")]
