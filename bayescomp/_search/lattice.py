"""Surveys and searches for a discrete proposal, which cannot follow a gradient."""

import numpy as np

from .._core.errors import BudgetError
from .._core.proposal import Proposal
from .._core.target import Target
from .._core.thresholds import UNDERFLOW_DEPTH
from .._core.types import Array, Floats
from .reach import is_for_a_range
from .supremum import FAR_OUTSIDE, RISING, Objective, Peak, local_maxima, zoom
from .survey import Survey

_STRIDES = 4 ** np.arange(8)
_MAX_MOVES = 200
_LEAST_GAIN = 1e-9  # a smaller rise is rounding
# A first look takes so many integers each side of the centre, and one rung in so many.
_ALWAYS_TRIED, _THINNING = 128, 64
# A function that needs true integers is followed past this only in a living tail.
_CHEAP_RANGE = 3000
# A tail in which log(k f(k)) has fallen by less than this is no lighter than 1/k.
_LEVEL = 0.1


def survey_integers(
    target: Target, proposal: Proposal, pilot: Array
) -> tuple[Survey, Survey]:
    """As `survey_reach`: every integer near either law's mass, and fewer beyond."""
    x, raw = _integer_grid(target, pilot, proposal.listed_values())
    found = Survey(x, np.fmax(raw, -np.inf), np.log(np.gradient(x)))
    low, high = proposal.support
    within = (x >= low) & (x <= high)
    if found.log_f[within].max() == -np.inf:
        raise BudgetError(
            f"log_target is -inf at all {within.sum():,} integers tried within the "
            "proposal's reach, so nothing would be accepted. "
            + target.advice_if_zero(pilot, "Move the proposal onto the target.")
        )
    kept = within.copy()
    sides = np.flatnonzero(x < low)[::-1], np.flatnonzero(x > high)
    counts = [_count_with_mass(target, x[side], raw[side]) for side in sides]
    if not is_for_a_range(low, *(n is None for n in counts)):
        kept[np.r_[sides[0][: counts[0] or 0], sides[1][: counts[1] or 0]]] = True
    # Python reads a negative index from the end of a table, which repeats the table.
    first, second = np.array_split(np.flatnonzero(~np.isnan(raw)), 2)
    if np.array_equal(raw[first], raw[second]) and np.isnan(raw[[0, -1]]).all():
        kept[first] = within[first]
    return found.select(within), found.select(kept)


def _integer_grid(target: Target, pilot: Array, listed: Array) -> tuple[Array, Floats]:
    """Sorted integers, and the target there: NaN where it is not defined."""
    centre, spread = int(np.median(pilot)), int(np.ptp(pilot)) + 1
    ladder = np.geomspace(1, max(10**5, 100 * spread), 2000).astype(np.int64)
    steps = np.r_[np.arange(min(max(4 * spread, 1000), 2**16)), ladder]
    # A factorial takes long far out, so a few rungs first show where the tails die.
    few, level = ladder[::-_THINNING], target(pilot).max() - UNDERFLOW_DEPTH
    near = np.r_[np.arange(_ALWAYS_TRIED), few[few < _CHEAP_RANGE]]
    x = np.unique(np.r_[centre - near, centre + near, listed - 1, listed, listed + 1])
    raw = target.probe(x)
    if not target.needs_integers or np.any(raw[[0, -1]] >= level):
        x, raw = _add(target, x, raw, np.r_[centre - few, centre + few])
    alive = np.flatnonzero(raw >= level)
    outermost = [alive[0], alive[-1] + 2] if len(alive) else [0, -1]
    ends = np.r_[-np.inf, x, np.inf][outermost]
    more = np.r_[centre - steps, centre + steps, -ladder, ladder]
    more = more[(more > ends[0]) & (more < ends[1])]
    x, raw = _add(target, x, raw, np.r_[pilot, more])

    # A mode between two rungs of the ladder gets a ladder of its own.
    def log_f(points: Array) -> Floats:
        return target.probe_or_zero(np.round(points).astype(np.int64))

    values = np.fmax(raw, -np.inf)
    at = local_maxima(values, most=4)
    at = at[(np.gradient(x)[at] > 1) & (at > 0) & (at < len(x) - 1)]
    tops = np.round(zoom(log_f, x.astype(float), values, at)[0]).astype(np.int64)
    near = (tops[:, None] + np.r_[-ladder, 0, ladder]).ravel()
    return _add(target, x, raw, near[(near > x[0]) & (near < x[-1])])


def _add(target: Target, x: Array, raw: Floats, more: Array) -> tuple[Array, Floats]:
    more = np.setdiff1d(more, x)
    order = np.argsort(x := np.r_[x, more])
    return x[order], np.r_[raw, target.probe(more)][order]


def _count_with_mass(target: Target, x: Array, raw: Floats) -> int | None:
    """How many integers on a side beyond the proposal, nearest first, hold real mass.

    None if the sum shows no sign of ending, by where the formula overflows or the
    ladder stops.
    """
    n = int(np.isnan(np.r_[raw, np.nan]).argmax())
    if n == 0 or (n < len(x) and not target.overflows_at(x[n])):
        return n
    log_terms = raw[:n] + np.log(np.abs(x[:n] - x[0]) + 1)
    last_half = log_terms[np.abs(x[:n] - x[0]) >= abs(x[n - 1] - x[0]) / 2]
    return None if last_half.max() > log_terms.max() - _LEVEL else n


def supremum_on_lattice(objective: Objective, cloud: Array) -> Peak:
    """The highest value uphill from the best of a cloud of vectors of counts.

    The peak counts as unbounded if the climb leaves the cloud far behind, and was
    still rising on its last move.
    """
    values, units = objective(cloud), np.eye(cloud.shape[1], dtype=np.int64)
    x, value = cloud[values.argmax()], float(values.max())
    fixed_total = np.ptp(cloud.sum(axis=1)) == 0  # as in a multinomial
    far = FAR_OUTSIDE * (np.ptp(cloud, axis=0) + 1)
    for _ in range(_MAX_MOVES):
        moves = units
        if fixed_total:
            # Moves from the largest count show which count is best raised.
            taker = objective(x + units - units[x.argmax()]).argmax()
            moves = units[taker] - units
        points = x + np.kron(np.r_[-_STRIDES, _STRIDES][:, None], moves)
        values = objective(points)
        best = float(values.max())
        if best <= value + _LEAST_GAIN:
            break
        x, gain, value = points[values.argmax()], best - value, best
        if np.any(np.abs(x - cloud[0]) > far):
            return Peak(x, value, gain > RISING)
    return Peak(x, value, False)
