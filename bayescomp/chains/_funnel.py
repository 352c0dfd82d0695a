"""Funnels: how to notice one without divergences, and how to jump along it.

In a funnel the density rises as the other coordinates narrow, so steps that suit the
bulk are refused in the neck, and chains can pass every check without having been there.
But with the funnel's own coordinate held fixed, the rest often have an ordinary peak.
Normal fits at a ladder of such values make proposals that reach all the way down.
"""

from typing import NamedTuple

import numpy as np

from .._core.free_target import FreeTarget
from .._core.types import Floats
from .._search.normal import Normal, cholesky
from .._search.peak import Summit, climb
from ._independence import independence_steps
from ._kernel import State
from ._run import Run

_TAIL, _N_TRIED = 0.025, 256  # a share of the draws, and the steps to try from them
# In a neck, steps are accepted less than this share as often as elsewhere: those of a
# random walk, paths, and cautious paths. The surer a step, the more a refusal means.
_SUSPECT, _IMPEDED = (0.4, 0.5, 0.9), (0.25, 0.4, 0.75)
_CLOSE_FIT = 0.7  # if this share of jumps is accepted, the target is nearly normal
_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(7)
_MOST_RUNGS, _LAST_FALL = 30, 7.0  # on each side; a fall in the marginal log-density


class Neck(NamedTuple):
    """A tail from which steps are often refused."""

    coordinate: int
    edge: Floats  # a draw at which the tail begins
    is_narrow: bool  # whether the chains can hardly move there


def likeliest_neck(target: FreeTarget, rows: Floats) -> tuple[int, float]:
    """The coordinate that goes most closely with the density, and its sign."""
    some = rows[:: len(rows) // _N_TRIED + 1]
    log_f = target.probe(some)
    together = np.nan_to_num((log_f - log_f.mean()) @ (some - some[0]) / some.std(0))
    i = int(np.abs(together).round(6).argmax())
    return i, np.sign(together[i])


def find_neck(run: Run) -> Neck | None:
    """The tail that is likeliest to be a neck, if steps from it are often refused."""
    kernel, target, rng, rows = run.kernel, run.target, run.rng, run.rows
    affordable = target.budget.left > 16 * _N_TRIED * run.cost_of_a_step / run.chains
    is_normal = run.n_jumps > _CLOSE_FIT * run.n_jumps_tried
    if is_normal or len(rows) < _N_TRIED or not affordable:
        return None
    i, sign = likeliest_neck(target, rows)
    order = np.argsort(-sign * rows[:, i], kind="stable")
    tail = rows[order[: int(_TAIL * len(rows)) + 1]]

    n_local = run.n_steps * run.chains - run.n_jumps_tried
    usual = (run.moves.sum() - run.n_jumps) / max(n_local, 1)
    x = tail[rng.integers(len(tail), size=int(_N_TRIED / max(usual, 0.25)))]
    state, has_paths = State(x, target(x)), kernel.has_paths
    _, report = kernel.move(target, state, kernel.shape, kernel.step, rng)
    moved = report.accepted.mean() + report.n_outside / len(x)
    if kernel.jumps and not has_paths:
        moved += independence_steps(target, state, kernel.jumps, 1, rng)[2].mean()
        usual += run.jump_rate
    kind = has_paths * (1 + kernel.is_cautious)
    neck = Neck(i, tail[-1], moved < _IMPEDED[kind] * usual)
    return neck if moved < _SUSPECT[kind] * usual else None


def ladder(target: FreeTarget, rows: Floats) -> list[Normal]:
    """Fits at a series of values of the likeliest neck, from amid the draws outwards.

    There are none if the other coordinates have no peak at one of those values.
    """
    i, _ = likeliest_neck(target, rows)
    spread, middle = float(f"{rows[:, i].std():.2g}"), np.median(rows, axis=0)
    if not (first := _peak_of_rest(target, i, middle)).is_peak:
        return []
    rungs, top = [], first.fit.log_mass
    for step in (-spread / 4, spread / 4):
        last, s = first.fit, middle[i]
        for _ in range(_MOST_RUNGS):
            found = _peak_of_rest(target, i, np.insert(last.mean, i, s + step))
            if not found.is_peak:
                return []
            # A rung lies between two such fits, and leans from one to the other.
            centre = np.insert((last.mean + found.fit.mean) / 2, i, s + step / 2)
            lean = np.insert(found.fit.mean - last.mean, i, step) / 2
            across = np.insert((last.root + found.fit.root).T / 2, i, 0, axis=1)
            log_mass = (last.log_mass + found.fit.log_mass) / 2 + np.log(abs(step))
            rungs.append(Normal(centre, cholesky(np.vstack([lean, across])), log_mass))
            # The next is as far away as the other coordinates' widths allow.
            widths = found.fit.root.diagonal() / last.root.diagonal()
            change = float(np.linalg.norm(np.log(widths)))
            last, s, top = found.fit, s + step, max(top, found.fit.log_mass)
            step = float(f"{step / max(change, abs(step) / spread, 0.5):.2g}")
            if last.log_mass < top - _LAST_FALL:
                break
        else:
            return []
    return [rung.rounded() for rung in rungs]


def _peak_of_rest(target: FreeTarget, i: int, u: Floats) -> Summit:
    """Climb from u, with its coordinate i held fixed."""

    def log_f(rest: Floats) -> Floats:
        return target.probe(np.insert(rest, i, u[i], axis=1))

    def gradient(rest: Floats) -> Floats:
        return np.delete(target.gradient(np.insert(rest, i, u[i], axis=1)), i, axis=1)

    found = climb(log_f, np.delete(u, i), gradient if target.model.gradient else None)
    # Slight skewness adds up over many coordinates. So along each axis in turn, the
    # mean, the sd and the mass are measured by Gauss-Hermite quadrature.
    mean, root, log_mass = found.fit
    points = mean + _NODES[:, None, None] * root.T
    falls = found.height - log_f(points.reshape(-1, len(mean))).reshape(len(_NODES), -1)
    weights = _WEIGHTS[:, None] * np.exp(_NODES[:, None] ** 2 / 2 - falls)
    mass = weights.sum(axis=0)
    shift = _NODES @ weights / mass
    sd = np.sqrt(_NODES**2 @ weights / mass - shift**2)
    log_mass += np.log(mass / _WEIGHTS.sum()).sum()
    fit = Normal(mean + root @ shift, root * sd, log_mass)
    return Summit(fit, found.height, found.is_peak and bool(np.all(sd > 0.1)))
