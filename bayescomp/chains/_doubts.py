"""Reasons not to trust a run, each as the text of a warning, or None."""

from itertools import combinations

import numpy as np

from .._core import target as core
from .._core.free_target import FreeTarget
from .._core.types import Floats, Mask
from .._search.normal import Normal
from ._funnel import Neck
from ._modes import REAL_SHARE, distances, shares, with_real_mass
from ._run import DIVERGENCE_RATE, Run
from .diagnostics import FEWEST_DRAWS, ChainDiagnostics

# The thresholds of Vehtari et al. (2021). With fewer effective draws than this in each
# of four chains, R-hat and the effective size are themselves unreliable.
LARGEST_RHAT = 1.01
LEAST_ESS_A_CHAIN = 100
_FAR_APART = 1.2  # an R-hat that a somewhat longer run is unlikely to mend
# A draw within this many floats of a bound is as close as arithmetic can put it.
_LAST_FLOATS, _LARGEST = 100, 1e300

NO_INTEGRAL = (
    "so log_target seems to have no finite integral. Check its sign, and that the data "
    "or the prior pin down every parameter. If the formula holds only within a range, "
    "give that as support=."
)
_FUNNEL = (
    "That is typical of a funnel. Change variables to the non-centred form: where "
    "a ~ N(mu, tau), make z ~ N(0, 1) the parameter and write a = mu + tau * z. If the "
    "model has that form already, try the centred one."
)


def ask_if_log_is_missing(target: FreeTarget) -> str:
    """A question for a message, if from the start values die away like a density."""
    model, ray, u = target.model, np.geomspace(0.005, 8, 64), target.starts[0]
    steps = np.outer(np.r_[-ray, 0, ray], np.maximum(np.abs(u), 1))
    x = model.transform.constrain(u + model.transform.limit_steps(steps))
    values = model.target.probe(model.start.points(x))
    return core.ask_if_log_is_missing(values) if np.any(values < 1e-3) else ""


def out_of_floats(target: FreeTarget, x: Floats) -> str | None:
    """Draws, as rows, that press against an end of the support."""
    ends = np.array([(column.min(), column.max()) for column in x.T]).T
    found = np.abs(ends).max(axis=0) > _LARGEST
    for bound in (target.model.transform.low, target.model.transform.high):
        last = np.maximum(_LAST_FLOATS * np.spacing(np.abs(bound)), 1 / _LARGEST)
        found |= np.abs(ends - bound).min(axis=0) < last
    if not found.any():
        return None
    return (
        f"The draws of {target.model.start.names[found.argmax()]} go as far towards an "
        "end of the support as floating point allows, and any mass beyond is lost. The "
        "target may have no finite integral. If it has one, write it for the log or "
        "the logit of that parameter."
    )


def divergences(run: Run, x: Floats) -> str | None:
    """Paths that diverged, and the parameter in whose tail they gather."""
    if run.divergence_rate <= DIVERGENCE_RATE:
        return None
    model = run.target.model
    began = model.transform.constrain(np.array([u for _, _, u in run.divergent]))
    side = np.sign(np.median(began, axis=0) - x).mean(axis=0)
    i = np.abs(side).argmax()
    where = f"{model.start.names[i]} is {'large' if side[i] > 0 else 'small'}"
    return (
        f"{run.divergence_rate:.1%} of the Hamiltonian paths diverged, most of them "
        f"where {where}. The target bends too sharply there for the chains to enter, "
        f"so the draws may be biased. {_FUNNEL}"
    )


def narrow_neck(target: FreeTarget, x: Floats, neck: Neck | None) -> str | None:
    """A tail in which the chains hardly move."""
    if not (neck and neck.is_narrow):
        return None
    i, u, _ = neck
    j = target.model.transform.owners[i]
    edge = target.model.transform.constrain(u)[j]
    side = "below" if edge < np.median(x[:, j]) else "above"
    return (
        f"The chains can hardly move where {target.name(i)} is {side} about "
        f"{edge:.2g}, so they may have missed part of that tail, whatever R-hat says. "
        + _FUNNEL
    )


def poor_mixing(
    draws: Floats,
    diagnostics: ChainDiagnostics,
    names: tuple[str, ...],
    may_be_constant: Mask | bool = False,
) -> str | None:
    """What R-hat and the effective sample sizes have against the draws."""
    chains, n, _ = draws.shape
    if n < FEWEST_DRAWS:
        return f"Chains of {n} draw(s) are too short to be checked." if n else None
    rhat = np.atleast_1d(diagnostics.rhat)
    frozen = np.isnan(rhat) & np.logical_not(may_be_constant)
    if frozen.any():
        return (
            f"{names[frozen.argmax()]} never moved, so its draws say nothing about the "
            "target. If its proposals were all rejected, make the steps shorter."
        )
    rhat = np.fmax(rhat, 1)
    ess = np.fmin(np.fmin(np.atleast_1d(diagnostics.ess), diagnostics.ess_tail), np.inf)
    least_ess = LEAST_ESS_A_CHAIN * min(chains, 4)
    faults = []
    if rhat.max() >= LARGEST_RHAT:
        faults.append(
            f"R-hat is {rhat.max():.3f} for {names[rhat.argmax()]}, where it should be "
            f"below {LARGEST_RHAT}"
        )
    if ess.min() < least_ess:
        faults.append(
            f"the effective sample size is {ess.min():.0f} for {names[ess.argmin()]}, "
            f"where it should be at least {least_ess}"
        )
    if not faults:
        return None
    advice = "Run them for longer."
    if rhat.max() > _FAR_APART:
        advice = (
            "Look at plots.trace. If a longer run does not help, the target may have "
            "several modes, a funnel or no finite integral, or its formula may need "
            "support= to keep the chains from where it grows again or is lost in "
            "rounding."
        )
    return f"The chains have not converged: {', and '.join(faults)}. {advice}"


def several_modes(target: FreeTarget, modes: list[Normal]) -> str | None:
    """Where the modes with real mass are, if there is more than one."""
    real = with_real_mass(modes)
    if len(real) < 2:
        return None
    first, second = (target.describe(m.mean, 3).removeprefix("x = ") for m in real[:2])
    others = f", and {len(real) - 2} more" * (len(real) > 2)
    return f"The target has separate modes, near {first} and near {second}{others}."


def too_many_modes(target: FreeTarget, modes: list[Normal], more: bool) -> str | None:
    """Modes that are one answer under other labels, or may not all be known."""
    transform = target.model.transform
    for a, b in combinations(modes, 2):
        x, y, beside = transform.constrain(
            np.array([a.mean, b.mean, a.mean + np.linalg.norm(a.root, axis=1)])
        )
        near = np.abs(beside - x) / 2
        (moved,) = np.nonzero(np.abs(x - y) > near)
        takes_place = np.abs(x[moved, None] - y[moved]) < near[moved, None]
        traded = moved[takes_place.any(axis=1)]
        if abs(a.log_mass - b.log_mass) < 0.5 and len(traded) > 1:
            i, j = (target.model.start.names[k] for k in traded[:2])
            return (
                f"The target has modes in which parameters such as {i} and {j} trade "
                "values, as when the labels of a mixture switch. A mean over such "
                "modes describes no component. Make the components' means one named "
                'vector, with the support "ordered". To keep every labelling, use '
                "bc.smc."
            )
    if not more:
        return None
    found = several_modes(target, modes) or "The target has many modes."
    return (
        f"{found} The search was still finding new ones, so the chains may have missed "
        "some, whatever R-hat says. Use bc.smc, which needs no search. If the formula "
        "repeats, as it does in an angle, give one period as support=."
    )


def missed_mode(target: FreeTarget, modes: list[Normal], draws: Floats) -> str | None:
    """A mode with real mass that none of the draws is nearest to."""
    if len(modes) < 2:
        return None
    visited = distances(modes, draws[:, :: draws.shape[1] // 500 + 1]).argmin(axis=0)
    for k, share in enumerate(shares(modes)):
        if share > REAL_SHARE and k not in visited:
            return (
                f"log_target has a mode near {target.describe(modes[k].mean, 3)} "
                f"that no chain visited, with roughly {share:.0%} of the mass. Use "
                "bc.mcmc or bc.smc, which cross between modes, or leave it out with "
                "support=."
            )
    return None
