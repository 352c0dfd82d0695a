"""A grid on the line that is made fine wherever a density has mass.

It starts as ladders of points, evenly spaced in the log of the distance, around zero
and the ends of the support. A log-density slopes towards its mode from far away, so
even a narrow, distant mode shows as a local maximum on a ladder. Each such maximum is
climbed and gets a ladder of its own, and so does each place where the density drops
to zero.

It can miss a spike that is narrower than about 2% of its distance from everything
else and that does not show in the values beside it, and all but the 48 highest modes.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from .._core.target import Target
from .._core.thresholds import FINEST, UNDERFLOW_DEPTH
from .._core.types import Floats, Ints, Mask
from .noise import leave_out_noise
from .supremum import MOST_PEAKS, distinct, highest, local_maxima, resolution, zoom

# The grid goes beyond this only if a tail holds more than _TAIL_SHARE of the mass.
_NEAR, _TAIL_SHARE = 1e12, 1e-13
# A peak is climbed until the log-density beside it is within this of its top.
_FLAT = 1e-4
# Log-densities this close count as equal, so that their last bits choose no point:
# samplers are built on the grid, and would then draw differently on each processor.
_TIED = 1e-10
# A peak this far below the highest holds too little mass to need a ladder.
_MINOR = 100
# Even beside a pole as weak as d**-0.001, the log-density falls by more than this
# within this many floats.
_POLE_FALL, _POLE_REACH = 2e-3, 1e6
# This many floats from a pole, rounding no longer hides its power.
POLE_STEPS = 1e4


def _rungs(*decades: tuple[int, int, int]) -> Floats:
    """Distances, from (first power of ten, last power, rungs in each decade)."""
    parts = [np.arange(a * n, b * n + 1) / n for a, b, n in decades]
    return 10 ** np.unique(np.concatenate(parts))


LADDER = _rungs((-100, -16, 1), (-16, 12, 8), (-2, 4, 96))
_FAR_LADDER = _rungs((12, 100, 8))[1:]
_EDGE_LADDER = _rungs((-100, -16, 1), (-16, 12, 4))
_POWERS_OF_FOUR = 4.0 ** np.arange(335)
_MODE_LADDER = np.union1d(_rungs((-2, 12, 4), (0, 3, 40)), np.arange(1, 41) / 8)


def around(centres: Floats, distances: Floats) -> Floats:
    """The points at each distance on both sides of each centre."""
    return (centres[:, None] + np.concatenate([-distances, distances])).ravel()


@dataclass(frozen=True, eq=False)
class Survey:
    """A log-density on a grid that is fine wherever the density has mass.

    Attributes
    ----------
    x, log_f
        The sorted grid, and the values on it: finite or -inf. Where the density
        drops to zero, two neighbouring floats straddle the edge. An infinite tail
        is followed until it holds under 1e-12 of the mass, or to 1e100.
    log_width
        The log of the length that each point stands for.
    """

    x: Floats
    log_f: Floats
    log_width: Floats

    @property
    def mode(self) -> float:
        """The highest point; its log-density is within about 1e-4 of the peak's."""
        return float(self.x[highest(self.x, self.log_f, _TIED)])

    @cached_property
    def shares(self) -> Floats:
        """Each point's share of the mass, good to a few per cent."""
        log_mass = self.log_f - self.log_f.max() + self.log_width
        mass = np.exp(log_mass - log_mass.max())
        return mass / mass.sum()

    @cached_property
    def maxima(self) -> Ints:
        """Indices of up to a thousand local maxima, highest first."""
        top = int(highest(self.x, self.log_f, _TIED))
        return local_maxima(self.log_f, most=1000, top=top)

    @property
    def peaks(self) -> Ints:
        """Those of the maxima that are high enough to have been climbed."""
        return self.maxima[:MOST_PEAKS]

    @cached_property
    def sharp_peaks(self) -> Ints:
        """The peaks that could be poles."""
        x, top = self.x[self.peaks], self.log_f[self.peaks]
        near = x + _POLE_REACH * resolution(x) * [[-1], [1]]
        beside = np.interp(near, self.x, self.log_f, left=-np.inf, right=-np.inf)
        # Far below the mode, what looks like a pole is rounding in a dead tail.
        alive = top > top[0] - UNDERFLOW_DEPTH
        return self.peaks[alive & ~(beside > top - _POLE_FALL).any(axis=0)]

    def quantile(self, p: ArrayLike) -> Floats:
        """The grid points nearest to these quantiles."""
        index = np.searchsorted(np.cumsum(self.shares), p)
        return self.x[np.minimum(index, len(self.x) - 1)]

    def support(self, low: float, high: float) -> tuple[float, float]:
        """The points just beyond the positive values; failing those, these ends."""
        first, last = np.flatnonzero(self.log_f > -np.inf)[[0, -1]]
        x = np.concatenate([[low], self.x, [high]])
        return x[first], x[last + 2]

    def select(self, which: Mask) -> "Survey":
        """The part of the survey at these points."""
        return Survey(self.x[which], self.log_f[which], self.log_width[which])

    @staticmethod
    def join(*parts: "Survey") -> "Survey":
        """One survey, from those of intervals in order."""
        columns = zip(*((p.x, p.log_f, p.log_width) for p in parts), strict=True)
        return Survey(*map(np.concatenate, columns)) if parts[1:] else parts[0]


class Grid:
    """The points tried so far, in order, with NaN where the target is undefined."""

    def __init__(self, target: Target, near: ArrayLike = ()) -> None:
        self.target = target
        self.x, self.raw = np.empty(0), np.empty(0)
        self._climbed = np.empty(0)
        self._survey: Survey | None = None
        ends = np.array([end for end in (target.low, target.high) if np.isfinite(end)])
        self._anchors = np.array(sorted({0.0, *ends}))
        near = np.ravel(near)
        near = near[np.abs(near) >= FINEST]  # closer to zero, widths are not resolved
        first = [near, self._anchors, around(self._anchors, LADDER)]
        first += [ends - resolution(ends), ends + resolution(ends)]
        if len(ends) == 2:
            first.append(2 * np.linspace(target.low / 2, target.high / 2, 513))
        self.add(np.concatenate(first))

    @property
    def positive(self) -> Mask:
        return self.raw > -np.inf

    @property
    def log_f(self) -> Floats:
        return np.fmax(self.raw, -np.inf)

    @property
    def ordinary(self) -> Floats:
        """The points, with those of a size near one first."""
        return self.x[np.argsort(np.abs(np.abs(self.x) - 1))]

    def add(self, x: Floats) -> None:
        x = distinct(x[self.target.contains(x)])
        if len(self.x):
            x = x[self.x.take(self.x.searchsorted(x), mode="clip") != x]  # new ones
        raw = self.target.probe(x)
        if (undefined := np.isnan(raw)).any():
            # A lone point, such as 0 for sin(x)/x or a pole, has no mass: step over it.
            undefined[1:-1] &= ~(undefined[:-2] & undefined[2:])
            at = x[undefined]
            beside = self.target.probe(np.r_[at - resolution(at), at + resolution(at)])
            undefined[undefined] = ~np.isnan(beside).reshape(2, -1).any(axis=0)
            x, raw = x[~undefined], raw[~undefined]
        x, raw = np.concatenate([self.x, x]), np.concatenate([self.raw, raw])
        order = np.argsort(x, kind="stable")
        self.x, self.raw, self._survey = x[order], raw[order], None

    def fill_in(self) -> None:
        """Add very many points, for a density that is positive at none so far.

        A slow function that is NaN throughout, or that underflows, gets far fewer: it
        is all but sure to be refused, and should be refused promptly.
        """
        failing = np.isnan(self.raw).all() or self.target.underflows_at(self.ordinary)
        each = 100 if failing and self.target.is_slow else 4000
        distances = _rungs((-8, 8, each), (8, 100, each // 200 or 1))
        self.add(around(self._anchors, distances))

    def extend(self) -> bool:
        """Follow a tail that still has mass, or climbs, where the grid stops."""
        found = self.survey()
        wanted = len(found.x) < 2 or any(  # floats may be wider than the ladder
            abs(end) > _NEAR
            and (found.shares[side].sum() > _TAIL_SHARE or last > previous)
            for end, side, (last, previous) in (
                (self.target.low, found.x < -_NEAR / 10, found.log_f[[0, 1]]),
                (self.target.high, found.x > _NEAR / 10, found.log_f[[-1, -2]]),
            )
        )
        if wanted:
            self.add(around(self._anchors, _FAR_LADDER))
        return wanted

    def crop(self) -> None:
        """Drop the points that a narrower support no longer contains."""
        kept = self.target.contains(self.x)
        self.x, self.raw, self._survey = self.x[kept], self.raw[kept], None

    def crop_noise(self, origin: float) -> bool:
        """Leave out rounding noise on either side of `origin`; say if there was any."""
        paths = [self.path_from(origin, upper=upper) for upper in (False, True)]
        if found := leave_out_noise(self.target, paths, np.ones(1)):
            self.crop()
        return found

    def path_from(self, origin: float, *, upper: bool) -> tuple[Floats, Floats]:
        """The points on one side of `origin`, nearest first, and their values."""
        i = self.x.searchsorted(origin, "left" if upper else "right")
        x, raw = (a[i:] if upper else a[:i][::-1] for a in (self.x, self.raw))
        return x, np.fmax(raw, -np.inf)

    def survey(self) -> Survey:
        if self._survey is None:
            half = self.x / 2
            middles = np.concatenate([self.x[:1], half[:-1] + half[1:], self.x[-1:]])
            width = np.maximum(middles[1:] - middles[:-1], resolution(self.x) / 2)
            self._survey = Survey(self.x, self.log_f, np.log(width))
        return self._survey

    def explore(self) -> None:
        """Refine around the modes, which may bring more to light, then the edges."""
        for _ in range(4):
            if not self._climb():
                break
        self._find_edges()

    def _climb(self) -> bool:
        log_f, at = self.survey().log_f, self.survey().peaks
        if len(self._climbed):
            # A maximum that its neighbours all but equal has been resolved already.
            beside = log_f.take([at - 1, at + 1], mode="clip")
            sharp = np.minimum(*beside) < log_f[at] - _FLAT
            at = at[sharp & (self.x[at, None] != self._climbed).all(axis=1)]
        if not len(at):
            return False
        tops, heights = zoom(self.target.probe_or_zero, self.x, log_f, at, _FLAT, _TIED)
        self._climbed = np.concatenate([self._climbed, tops, self.x[at]])
        tops = distinct(tops[heights > max(heights.max(), log_f.max()) - _MINOR])
        self.add(np.concatenate([tops, *map(self._ladder_for, tops)]))
        return True

    def _ladder_for(self, top: float) -> Floats:
        """Points around a mode, scaled on each side to the distance of its fall."""
        step, reach = resolution(top), max(_NEAR, abs(top))
        distances = step * _POWERS_OF_FOUR[: _POWERS_OF_FOUR.searchsorted(reach / step)]
        both = top + np.concatenate([[0], -distances, distances])
        values = self.target.probe_or_zero(both)
        fallen = values[1:].reshape(2, -1) < values[0] - 0.5
        left, right = distances[fallen.argmax(axis=1)]
        points = top + np.concatenate([-left * _MODE_LADDER, right * _MODE_LADDER])
        if max(left, right) < POLE_STEPS * step:  # a pole: mass at every scale
            points = np.r_[points, around(np.array([top]), _EDGE_LADDER)]
        return points[np.abs(points) <= max(-self.x[0], self.x[-1])]

    def _find_edges(self) -> None:
        """Narrow each drop to zero, unless it is mere underflow, to adjacent floats."""
        log_f, positive = self.log_f, self.positive
        at = (positive[:-1] != positive[1:]).nonzero()[0]
        high = np.maximum(log_f[at], log_f[at + 1]) > log_f.max() - UNDERFLOW_DEPTH
        at = at[high][:MOST_PEAKS]
        if not len(at):
            return
        inner = self.x[np.where(positive[at], at, at + 1)]
        outer = self.x[np.where(positive[at], at + 1, at)]
        rows, steps = np.arange(len(at)), np.linspace(0, 1, 65)
        while np.any(np.abs(outer - inner) > resolution(inner)):
            points = inner[:, None] + (outer - inner)[:, None] * steps
            points[:, -1] = outer
            values = self.target.probe_or_zero(points.ravel()).reshape(points.shape)
            first = np.maximum((values == -np.inf).argmax(axis=1), 1)
            inner, outer = points[rows, first - 1], points[rows, first]
        ladders = around(inner, _EDGE_LADDER)
        ladders = ladders[(ladders > self.x[0]) & (ladders < self.x[-1])]
        self.add(np.r_[inner, outer, ladders])
