"""Which kernel `mcmc` runs, and how long it warms up. The chains' own counts decide.

Jumps from a normal fit are much the fastest wherever they are accepted. Where they are
not, a gradient allows Hamiltonian paths. In a funnel, jumps from a ladder of fits may
do what neither can.
"""

import itertools
from collections.abc import Iterator

import numpy as np

from .._core.free_target import FreeTarget
from .._search.normal import Normal
from ._funnel import ladder
from ._independence import Jumps, jumps_to, least_reach
from ._kernel import Kernel
from ._outset import MOST_SEARCHED, Outset
from ._record import Record
from ._run import HOPELESS_RATE, Run
from ._warmup import ROUND, fit_long_tail, fixed_warm_up, refit, tune_step, warm_up
from .hamiltonian import hamiltonian_kernel
from .metropolis import random_walk

# For each chain in one call of the target. Where most are accepted, there is less need
# of the local steps between the calls.
_N_JUMPS, _N_GOOD_JUMPS, _MOSTLY_ACCEPTED = 32, 96, 0.6
_WARMUP_SHARE = 0.25  # of the budget, at most
# Given a gradient, paths are the better choice unless this share of jumps is accepted.
# In few dimensions, jumps get this many steps in which to become that good.
GOOD_JUMPS, _FEW_DIMENSIONS, _LONG_TRIAL = 0.4, 10, 256
# For a ladder to be of use, in place of a random walk and in place of paths.
_BETTER_THAN_WALK, _BETTER_THAN_PATHS = 0.05, 0.25
_LADDER_COST = 80  # in Hessians, roughly
_PATHS_GOAL = 0.85  # a little above the best for a normal target, so that few diverge
_FIRST_PATHS = 10  # in a round of warm-up
_LONGEST_DIVERGING = 150  # paths in a round, by when divergences should have ceased


def first_kernel(target: FreeTarget, outset: Outset) -> Kernel:
    """Jumps and a random walk, unless there is a gradient and jumps hold no promise."""
    rate = outset.acceptance
    poor = rate < GOOD_JUMPS if target.dim > _FEW_DIMENSIONS else rate == 0
    if poor and target.model.gradient:
        return _paths(target, outset.fits)
    return _walk(outset.fits[0], jumps_to(target, outset.fits, _N_JUMPS), rate)


def warm_up_enough(run: Run) -> Run:
    """Rounds of doubling length, until one has effective draws enough for a shape."""
    if run.kernel.has_paths:
        return _warm_up_paths(run)
    target, d, budget = run.target, run.target.dim, run.target.budget
    for last in _rounds(run, max(ROUND // run.chains, 32)):
        ready = _is_ready(last)
        poor = last.jump_rate < GOOD_JUMPS and (ready or last.n_steps >= _LONG_TRIAL)
        if poor and last.kernel.jumps and target.model.gradient:
            return _warm_up_paths(last.afresh(_paths(target, last.kernel.jumps.modes)))
        # A walk whose rounds cost this much will cost more than a ladder.
        slow = 1 <= last.n_evaluations / (_LADDER_COST / 4 * d**2 + 20 * ROUND) < 2
        if ready:
            break
        if slow and (again := _along_ladder(last)):
            return again
        to_come = last.n_evaluations * 2 * ROUND / max(last.ess, run.chains)
        budget.forecast(max(to_come, budget.progress.total - budget.spent))
    return last


def _is_ready(run: Run) -> bool:
    return run.ess >= min(100 + 10 * run.target.dim, ROUND * 3 // 10)


def with_final_jumps(warm: Run) -> Run:
    """More jumps at a time if the fit is close, or else a second fit for a tail."""
    jumps = warm.kernel.jumps
    if not (jumps and warm.n_jumps_tried) or jumps.is_fixed or warm.kernel.has_paths:
        return warm
    if warm.jump_rate > _MOSTLY_ACCEPTED:
        jumps = Jumps(jumps.modes, jumps.reach, _N_GOOD_JUMPS)
    elif len(jumps.modes) == 1 and _is_ready(warm):
        tail = fit_long_tail(jumps.modes[0], warm.rows)
        jumps = Jumps(jumps.modes, jumps.reach, jumps.n, tail=tail)
    # Long rounds had many local steps, which good jumps do not need.
    if warm.jump_rate > GOOD_JUMPS and warm.kernel.n_local > 2:
        warm.kernel = warm.kernel._replace(n_local=2)
    warm.kernel = warm.kernel._replace(jumps=jumps)
    return warm


def _warm_up_paths(run: Run) -> Run:
    """Gradients show the shape in fewer draws, so these rounds are short."""
    first = max(16 * _FIRST_PATHS // run.chains, _FIRST_PATHS)
    for last in _rounds(run, first, first):
        if last.n_steps >= _LONGEST_DIVERGING and last.divergence_rate > HOPELESS_RATE:
            return _along_ladder(last) or tune_step(last, 2 * first)
        if last.n_steps >= 4 * first and last.ess >= 4 * max(run.chains, 16):
            break
    return tune_step(last, 2 * first)


def _rounds(run: Run, *lengths: int) -> Iterator[Run]:
    """Rounds of these lengths, and then of doubled ones while the budget allows."""
    budget = run.target.budget
    limit = budget.spent + _WARMUP_SHARE * budget.left
    doubled = (lengths[-1] * 2**k for k in itertools.count(1))
    for last in warm_up(run, itertools.chain(lengths, doubled)):
        yield last
        if budget.spent + 2 * last.n_evaluations > limit:
            return


def try_again(record: Record, warm: Run) -> Run | None:
    """What is left to try in a funnel: jumps along it, shorter steps, or paths."""
    target, kernel = warm.target, warm.kernel
    in_funnel = record.neck or (record.in_trouble and kernel.is_cautious)
    if in_funnel and (again := _along_ladder(record.run)):
        return again
    if kernel.is_cautious or not (record.in_trouble and target.model.gradient):
        return None
    if kernel.has_paths:
        warm.kernel = kernel.cautious()
        return warm
    if kernel.jumps is None or kernel.jumps.is_fixed:
        return None
    return _warm_up_paths(warm.afresh(_paths(target, kernel.jumps.modes)))


def _walk(fit: Normal, jumps: Jumps, rate: float) -> Kernel:
    """Jumps, with more local steps between them the fewer are accepted."""
    name, n_local = "Independence and random-walk Metropolis", round(1 / (rate + 0.03))
    return random_walk(fit)._replace(name=name, jumps=jumps, n_local=max(n_local, 2))


def _paths(target: FreeTarget, modes: list[Normal]) -> Kernel:
    """Hamiltonian paths, which need jumps only to cross between modes."""
    jumps = jumps_to(target, modes, 2) if len(modes) > 1 else None
    return hamiltonian_kernel(modes[0])._replace(
        jumps=jumps, acceptance_goal=_PATHS_GOAL
    )


def _along_ladder(run: Run) -> Run | None:
    """Chains that jump along a funnel, if there is just one and such jumps do well."""
    target, d, rows, old = run.target, run.target.dim, run.rows, run.kernel.jumps
    cost = _LADDER_COST * (d + 30) * (10 if target.model.gradient else d)
    if (old and len(old.modes) > 1) or not 1 < d <= MOST_SEARCHED:
        return None
    if target.budget.left < 3 * cost or not (rungs := ladder(target, rows)):
        return None
    jumps = Jumps(rungs, least_reach(d), _N_JUMPS, is_fixed=True)
    rate, _ = jumps.trial(target.probe, run.rng)
    least = _BETTER_THAN_PATHS if run.kernel.has_paths else _BETTER_THAN_WALK
    if rate < max(least, run.jump_rate / 2 if old else 0):
        return None
    fit = refit(Normal(rows.mean(axis=0), np.diag(rows.std(axis=0))), rows)
    return fixed_warm_up(run.afresh(_walk(fit, jumps, rate)), 16 * _N_JUMPS)
