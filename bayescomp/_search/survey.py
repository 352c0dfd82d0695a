"""Finding where a density on the line keeps its mass, and that it is a density."""

import numpy as np
from numpy.typing import ArrayLike

from .._core.errors import BudgetError, ImproperError, describe
from .._core.formatting import as_typed_support, tidy
from .._core.target import CHECK_DATA, IF_OVERFLOW, Target, ask_if_log_is_missing
from .._core.thresholds import FARTHEST, NEGLIGIBLE_MASS
from .grid import POLE_STEPS, Grid, Survey
from .supremum import MOST_PEAKS, resolution

__all__ = ["Survey", "require_proper", "require_tails_fall", "survey"]

# More of the mass than this in the last two decades of the grid: no end is in sight.
_FAR_SHARE = 1e-11
# Rounding can spoil a sliver, as x / (exp(x) - 1) beside 0, too thin to matter.
_SLIVER = 1e-13
# A pole d**-p has no finite integral from p = 1, less the error in measuring p.
_IMPROPER_POWER = 0.9995


def survey(target: Target, near: ArrayLike = (), *, strict: bool = True) -> Survey:
    """Map the mass of a target on the line, looking also at the points `near`.

    If `strict`, a target with no finite integral is an `ImproperError`, and NaN where
    mass remains is an error that names the point. Otherwise NaN is no mass.
    Rounding noise far from the mass is cut from the target's support, with a warning.
    """
    grid = Grid(target, near)
    if not grid.positive.any():
        grid.fill_in()
    if not grid.positive.any():
        advice = target.advice_if_zero(
            grid.ordinary,
            "If it is positive only on a short interval, give that as support=, and "
            "move any proposal onto it.",
        )
        raise BudgetError(
            f"log_target is -inf at all {len(grid.x):,} points tried in "
            f"{describe([target.low, target.high])}, so nothing would be accepted. "
            f"{advice}"
        )
    # Noise is sought outwards from where the user pointed, or from an ordinary number.
    origin = float(np.median(np.ravel(near))) if np.size(near) else 1.0
    for far in (False, True):
        if not far or grid.extend():
            grid.crop_noise(origin)
            grid.explore()
    # Noise that looked harmless on the ladders may have been climbed to a spike.
    if grid.crop_noise(origin):
        grid.explore()
    found = grid.survey()
    target.note_top(found.x[found.log_f.argmax()], float(found.log_f.max()))
    if strict:
        require_proper(found, target)
        _require_defined(grid, found)
    return found


def require_proper(found: Survey, target: Target) -> None:
    """Refuse a target that has no finite integral."""
    require_tails_fall(found, target)
    _require_no_overflow(found, target)
    _require_weak_poles(found, target)


def require_tails_fall(found: Survey, target: Target) -> None:
    """Refuse tails that never fall faster than 1/x."""
    far = np.abs(found.x) > FARTHEST / 100
    if found.shares[far].sum() <= _FAR_SHARE:
        return
    side = found.x[far][found.shares[far].argmax()]
    if np.isfinite(target.high if side > 0 else target.low):
        raise ImproperError(
            f"The target has mass at x = {describe(side)}, which is too far out "
            "to be searched. Measure x in larger units."
        )
    raise ImproperError(
        f"The target still has mass as x goes to {np.sign(side) * np.inf:+}: its "
        "integral is infinite, or its tail too heavy for floating point. If the "
        "formula is meant for a range, give that as support=; otherwise check its sign."
        + ask_if_log_is_missing(found.log_f)
    )


def _require_no_overflow(found: Survey, target: Target) -> None:
    """Refuse a target that is at its highest where its formula overflows."""
    if not (zero := found.log_f == -np.inf).any():
        return
    high = found.log_f > found.log_f.max() - 1
    beside_high = np.r_[high[1:], False] | np.r_[False, high[:-1]]
    edges = found.x[zero & beside_high]
    for beyond in edges[np.isnan(target.probe(edges))]:
        if target.overflows_at(beyond):
            raise ImproperError(
                f"The target is still at its highest at x = {describe(beyond)}, where "
                f"its formula overflows. {IF_OVERFLOW} {CHECK_DATA}"
                + ask_if_log_is_missing(found.log_f)
            )


def _require_defined(grid: Grid, found: Survey) -> None:
    """Refuse a stretch of NaN that has mass beside it."""
    failed = np.isnan(grid.raw)
    if not failed.any():
        return
    target, widths = grid.target, np.exp(found.log_width)
    thin = _SLIVER * (widths @ np.exp(found.log_f - found.log_f.max()))
    # Stretches of the grid are by turns defined and not.
    stretch = np.cumsum(np.r_[0, failed[1:] != failed[:-1]])
    mass, length = np.bincount(stretch, found.shares), np.bincount(stretch, widths)
    for i in np.flatnonzero(mass > NEGLIGIBLE_MASS)[:MOST_PEAKS]:
        (own,) = np.nonzero(stretch == i)
        top = found.x[own[found.log_f[own].argmax()]]
        beside = np.array([own[0] - 1, own[-1] + 1]).clip(0, len(failed) - 1)
        bad = failed[beside] & (length[stretch[beside]] > thin)
        if bad.any():
            bad[bad] = target.has_mass_before(found.x[beside[bad]], top)
        if bad.any():
            # Name a point a typical distance from the mode, not one beside an edge.
            points = found.x[stretch == stretch[beside[bad.argmax()]]]
            spread = np.ptp(found.quantile([0.01, 0.99]))
            ends = np.where(bad, tidy(found.x[own[[0, -1]]]), [target.low, target.high])
            whole = mass[i] > 1 - NEGLIGIBLE_MASS
            target.refuse(
                points[np.abs(np.abs(points - top) - spread).argmin()],
                as_typed_support(*ends) if whole else "support=",
            )


def _require_weak_poles(found: Survey, target: Target) -> None:
    """Refuse poles as strong as 1/x."""
    if not len(at := found.sharp_peaks):
        return
    tops, heights = found.x[at], found.log_f[at]
    x = tops + POLE_STEPS * resolution(tops) * np.array([[-1], [1], [-100], [100]])
    close, further = target.probe_or_zero(x.ravel()).reshape(2, 2, len(at))
    with np.errstate(invalid="ignore"):
        power = (close - further) / np.log(100)
        # A pole keeps the same power nearer in; the flank of a narrow mode does not.
        nearer = (heights - close) / np.log(POLE_STEPS)
    strong = (power > _IMPROPER_POWER) & (power < np.inf) & (nearer > power / 2)
    if (improper := strong.any(axis=0)).any():
        raise ImproperError(
            f"The target has a pole at x = {describe(tidy(tops[improper.argmax()]))} "
            "that is too strong to have a finite integral. Check the prior and the "
            "powers, or leave the pole out with support=."
        )
