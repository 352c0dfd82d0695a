"""Where the chains set out from, and the first guess at the target's shape.

The search proposes and the chains decide. A climb gives a normal fit, which is used if
it earns its place. A climb that fails proves nothing: the highest point of a multilevel
model is the neck of a funnel, and a density with steps has no peak at all. The chains
then set out from the user's own start.
"""

from typing import Any, NamedTuple

import numpy as np

from .._core.arguments import as_whole
from .._core.errors import BayescompError, ImproperError
from .._core.free_target import FreeTarget
from .._core.model import Start
from .._core.types import Floats, Mask
from .._search.noise import leave_out_noise
from .._search.normal import Normal
from .._search.peak import Summit, coordinate_scales
from ._doubts import NO_INTEGRAL, ask_if_log_is_missing
from ._gradient import check_gradient
from ._independence import Jumps, least_reach
from ._kernel import State
from ._modes import climb_from, find_modes, walk_out, with_real_mass
from ._warmup import usual_fall

# One call of the target serves all chains, so sixteen cost little more than one. With
# many more, each must run longer than the answer needs before R-hat can pass it.
_CHAINS = 16
MOST_SEARCHED = 300  # dimensions. A climb's cost grows as their cube
# A fit earns its place if the first share of the proposals from it is accepted. At a
# true peak the second will do, unless there is more mass around the start.
_GOOD_FIT, _FAIR_FIT = 0.3, 0.05
# A target whose sd spans fewer floats than this is no continuous density. The search
# measures no sd much below 1e-100, so around zero floats are counted as at this point.
_FEWEST_FLOATS, _NEAR_ZERO = 16, 1e-80
_RAY = np.r_[0, np.geomspace(0.5, 8192, 104)]  # distances at which to look at a tail
_LONG_DEAD = 50  # a fall in log-density beyond which noise cannot matter


class Outset(NamedTuple):
    """What the search proposes."""

    fits: list[Normal]  # of the modes, heaviest first; or else one around the start
    more_modes: bool = False  # whether the search was still finding them
    acceptance: float = 1.0  # of proposals from them; several modes are given a try


def count_chains(start: Start, chains: Any) -> int:
    """The number of chains, which must agree with the number of starts."""
    usual = len(start.rows) if start.for_each_chain else _CHAINS
    n = usual if chains is None else as_whole(chains, "chains", least=1)
    if start.for_each_chain and n != usual:
        raise BayescompError(
            f"start has a row for each of {usual} chains, but chains is {chains}."
        )
    return n


def search(target: FreeTarget, rng: np.random.Generator) -> Outset:
    """Check the target, look for its modes, and try the fits to them."""
    starts = target.starts
    _require_repeatable(target, starts[:1])
    check_gradient(target, starts[0], rng)  # a wrong one would lead the climb astray
    if target.dim > MOST_SEARCHED and target.model.gradient:
        return Outset([_around_start(target, starts[0])], acceptance=0)
    summit, passed = climb_from(target, starts[0])
    _require_spread(target, summit)
    if summit.is_peak:
        _leave_out_noise(target, summit.fit)
    modes, more_modes = find_modes(target, summit, starts, rng)
    if modes:  # a term that the gradient lacks may show only among the mass
        check_gradient(target, modes[0].mean, rng)
    if len(modes) > 1:
        return Outset(modes, more_modes)

    def trial(fit: Normal) -> tuple[float, float]:
        return Jumps([fit], least_reach(target.dim), 1).trial(target.probe, rng)

    rate, log_mass = trial(fit := modes[0] if modes else summit.fit.rounded())
    if rate >= _GOOD_FIT:
        return Outset([fit], more_modes, rate)
    own = _around_start(target, starts[0])
    # Most of the mass may lie below a peak, where the climb has passed it.
    for other in [own, *(each.rounded() for each in passed)] if modes else []:
        if (found := trial(other))[1] > log_mass:
            fit, (rate, log_mass) = other, found
    # Without a gradient, even a poor fit to a true peak may be the best shape to hand.
    if modes and (rate >= _FAIR_FIT or not target.model.gradient):
        return Outset([fit], more_modes, rate)
    return Outset([own], more_modes, 0)


def _around_start(target: FreeTarget, u: Floats) -> Normal:
    """A normal about as wide, in each coordinate, as the target stays straight."""
    # A start such as the year 1900 may lie exactly on a step, where there is no scale.
    points = [u] if target.model.gradient else [u, u + 0.03]
    scales = np.max([coordinate_scales(target.probe, x) for x in points], axis=0)
    return Normal(u, np.diag(target.model.transform.limit_steps(2 * scales) / 4))


def at_start(target: FreeTarget, chains: int) -> State:
    """The chains exactly where the user put them."""
    x = np.broadcast_to(target.starts, (chains, target.dim)).copy()
    return State(x, target(x))


def first_state(
    target: FreeTarget,
    fits: list[Normal],
    chains: int,
    rng: np.random.Generator,
    warmup: int | None,
) -> State:
    """Draws from each fit with real mass in turn, unless the user placed the chains."""
    if target.model.start.for_each_chain or warmup == 0:
        return at_start(target, chains)
    real = with_real_mass(fits)
    which = np.arange(chains) % len(real)
    centres = np.array([fit.mean for fit in real])
    offsets = rng.standard_normal((chains, target.dim))
    for k, fit in enumerate(real):
        offsets[which == k] = offsets[which == k] @ fit.root.T
    offsets = target.model.transform.limit_steps(offsets)
    lowest = target.probe(centres)[which] - usual_fall(target.dim)
    for _ in range(20):
        poor = ~(target.probe(centres[which] + offsets) > lowest)
        if not poor.any():
            break
        offsets[poor] /= -2
    x = centres[which] + np.where(poor[:, None], 0, offsets)
    return State(x, target(x))


def _require_repeatable(target: FreeTarget, u: Floats) -> None:
    first, second = target.probe(u)[0], target.probe(u)[0]
    if abs(first - second) > 1e-6 * (1 + abs(first)):
        raise BayescompError(
            f"log_target gave two different values, {first:.6g} and {second:.6g}, at "
            f"one point: {target.describe(u[0], 8)}. It must depend on the parameters "
            "alone. If it draws random numbers, draw them once, outside it."
        )


def _require_spread(target: FreeTarget, summit: Summit) -> None:
    """Refuse a target that is flat in some direction, or has no width in one."""
    mean, root, _ = summit.fit
    if summit.is_flat and summit.level is not None:
        moved = np.abs(summit.level) / summit.fit.conditional_sd()
        i, *others = np.flatnonzero(moved > moved.max() / 1000).tolist()
        names = ", ".join(map(target.name, [i, *others[:5]]))
        line = "a line" if others else f"coordinate {i}"
        raise ImproperError(
            f"log_target is flat along {line} ({names}) through "
            f"{target.describe(mean, 3)}, {NO_INTEGRAL}" + ask_if_log_is_missing(target)
        )
    narrowest = _FEWEST_FLOATS * np.spacing(np.maximum(np.abs(mean), _NEAR_ZERO))
    if (pinned := root.diagonal() < narrowest).any():
        raise BayescompError(
            f"Near {target.describe(mean)}, log_target leaves "
            f"{target.name(int(pinned.argmax()))} no room to move. For a discrete "
            "parameter, use gibbs or give metropolis a proposal. For parameters with "
            'a fixed sum, name them in start and give "simplex" as their support.'
        )


def _leave_out_noise(target: FreeTarget, fit: Normal) -> None:
    """End the support, with a warning, where a long tail is rounding noise."""

    def has_ended(_: float, fall: Floats, before: Floats) -> Mask:
        return fall > _LONG_DEAD

    model, sd = target.model, np.diag(np.linalg.norm(fit.root, axis=1))
    rays = np.vstack([sd, -sd])
    reached = walk_out(target.probe, fit.mean, rays, 2.0 ** np.arange(4, 14), has_ended)
    paths = []
    for ray, length in zip(rays[reached > 16], reached[reached > 16], strict=True):
        u = fit.mean + np.outer(_RAY[: _RAY.searchsorted(2 * length)], ray)
        x = model.start.points(model.transform.constrain(u))
        target.budget.spend(len(x))
        paths.append((x, model.target.probe_or_zero(x)))
    if paths:
        x = model.transform.constrain(fit.mean + np.vstack([0 * sd[0], sd]))
        leave_out_noise(model.target, paths, np.abs(x[1:] - x[0]).max(axis=0))
