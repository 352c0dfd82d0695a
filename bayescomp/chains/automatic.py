"""Markov chain Monte Carlo with nothing to choose (chapter 23).

Look for the modes. Warm up, in rounds of doubling length, until the chains mix well
enough to have measured the target's shape. Then freeze the tuning, and run on until the
diagnostics pass. If the chains meet a funnel, try again with a more careful kernel.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from .._core.arguments import as_positive, as_whole
from .._core.blocks import require_memory
from .._core.budget import running
from .._core.errors import warn
from .._core.free_target import FreeTarget
from .._core.model import read_model, read_start
from .._core.rng import Source
from .._core.types import Floats, Rng
from ._choice import (
    GOOD_JUMPS,
    first_kernel,
    try_again,
    warm_up_enough,
    with_final_jumps,
)
from ._doubts import LARGEST_RHAT, LEAST_ESS_A_CHAIN
from ._funnel import find_neck
from ._outset import Outset, count_chains, first_state, search
from ._record import Record
from ._run import DIVERGENCE_RATE, HOPELESS_RATE, Run
from ._warmup import fixed_warm_up
from .diagnostics import FEWEST_DRAWS, ChainDiagnostics, diagnose
from .result import Chains

__all__ = ["mcmc"]

# The default budget on the line, for each effective draw that is asked for.
_EVALUATIONS_A_DRAW = 1000
# Draws are kept about this many to an autocorrelation time. More would add little
# but memory, and time spent on the diagnostics.
_KEPT_A_TIME = 2.5
# On a forecast of the run's length, so that one extension is enough. Paths cost far
# more than the diagnostics do, so they are better judged several times.
_MARGIN, _PATHS_MARGIN = 1.2, 1.04
# A run is first judged within this share of the budget. In a funnel that nothing mends,
# it goes on only until that much is spent. In a deep one, it also stops when it is
# this near to passing.
_FIRST_SHARE, _ROUGH_SHORTFALL = 0.08, 4
_MOST_FOR_RHAT = 1.15  # times as long, in one extension
_N_SLOWEST = 8  # coordinates that are judged first, among many more
_HOPELESS = 3  # times the budget; a run that is forecast to need more stops at once


def mcmc(
    log_target: Callable[..., Any],
    start: Any,
    *,
    ess: float = 1000,
    gradient: Callable[..., Any] | None = None,
    support: Any = None,
    max_evaluations: int | None = None,
    chains: int | None = None,
    warmup: int | None = None,
    names: Sequence[str] | None = None,
    progress: bool | None = None,
    rng: Rng = None,
) -> Chains:
    """Draw from a density by Markov chains that tune and stop themselves (chapter 23).

    The chains run until, in every coordinate, the bulk and the tail effective sample
    sizes reach `ess` and R-hat is below 1.01.

    Parameters
    ----------
    log_target : callable
        log f, the unnormalised log-density of continuous parameters. By name, it takes
        one point, with an argument for each key of `start`. In the array form, it
        takes points as the rows of an array. If it is written with ``jax.numpy`` and
        ``jax.scipy``, it is compiled and differentiated.
    start : dict, float or array_like
        A point where the density is positive, however rough. A dict gives the
        parameters' names and shapes, and a pandas Series in it labels its elements.
        In the array form, a number for a target on the line, or d numbers. A list of
        dicts, or shape ``(chains, d)``, gives each chain a start of its own.
    ess : float
        The least effective sample size wanted. The result often has more, since R-hat
        seldom falls below 1.01 until each chain is worth about 100 draws.
    gradient : callable, optional
        The gradient of `log_target` in your own coordinates. It takes what
        `log_target` takes, and returns a dict by name, or an array of the points'
        shape. It is checked against differences. A gradient, your own or JAX's, is
        worth having beyond about twenty dimensions and for any multilevel model.
    support : dict or pair of float, optional
        Where the target is not zero; it is never called elsewhere. By name, a dict
        whose values are ``(low, high)`` (numbers, or arrays with a bound for each
        element), ``"simplex"`` or ``"ordered"`` (along the last axis),
        ``"covariance"`` or ``"correlation"``. The density is that of the free
        elements: all but the last of a simplex, and the lower triangle of a matrix.
        Jacobians are added for you. In the array form, one pair for all coordinates or
        a pair for each.
    max_evaluations : int, optional
        The most points at which the target and its gradient may be evaluated. By
        default a million (or 1,000 times `ess`, if that is more) times the root of d,
        rounded up.
    warmup : int, optional
        The number of steps that each chain takes before any is kept. By default, as
        many as the tuning needs.
    chains, names, progress, rng : optional
        As for `metropolis`.

    Returns
    -------
    Chains

    Raises
    ------
    ImproperError
        If the target is flat in some direction, or the chains run away.
    BudgetError
        If `max_evaluations` runs out before there are any draws.
    BayescompError
        If the density is zero at a start or NaN amid its mass, or the gradient is
        wrong.

    Warns
    -----
    ReliabilityWarning
        If the budget is too small for the diagnostics to pass, the chains cannot enter
        a funnel's neck, labels switch, or there may be more modes than were found.

    Notes
    -----
    The chains alternate random-walk steps with independent proposals from a Student
    t, which is fitted to each mode during warm-up and lets them jump between modes.
    If many are refused, a second t covers the long tail of the most skewed coordinate.
    Given a gradient, they use Hamiltonian Monte Carlo instead if too few of the
    independent proposals are accepted. In a funnel, the proposals come from a series
    of fits along it, if the model has just one. Where the chains move slowly only every
    so many draws are kept, to save memory.

    Other modes are looked for by climbing from two dozen scattered points, unless
    there is a gradient and over 300 dimensions. A mode that is narrow and far away can
    be missed, and no diagnostic will then show it. If you expect several, use `smc`.

    Examples
    --------
    After 7 heads in 10 tosses, a uniform prior becomes Beta(8, 4), with mean 2/3.

    >>> import numpy as np
    >>> import bayescomp as bc
    >>> log_posterior = lambda p: 7 * np.log(p) + 3 * np.log(1 - p)
    >>> result = bc.mcmc(log_posterior, {"p": 0.5}, support={"p": (0, 1)}, rng=1)
    >>> print(f"{result['p'].mean():.1f}", result.rhat.max() < 1.01)
    0.7 True
    """
    ess = as_positive(ess, "ess")
    warmup = None if warmup is None else as_whole(warmup, "warmup")
    model = read_model(log_target, read_start(start, names), support, gradient)
    chains, d = count_chains(model.start, chains), model.transform.dim
    require_memory(int(8 * ess * d), f"ess = {ess:g}")
    if max_evaluations is None:
        on_the_line = math.ceil(_EVALUATIONS_A_DRAW * max(ess, 1000))
        max_evaluations = on_the_line * math.ceil(math.sqrt(d))
    limit = as_whole(max_evaluations, "max_evaluations", least=1)
    ess = max(ess, LEAST_ESS_A_CHAIN * min(chains, 4))
    generator = Source(rng).generator()

    with running(model, progress, limit) as budget:
        target = FreeTarget(model, budget)
        # Until the chains have shown their pace, go by what such targets tend to take.
        budget.forecast(ess * (15 + (6 * d**0.5 if model.gradient else d**2 / 5)))
        outset = search(target, generator)
        state = first_state(target, outset.fits, chains, generator, warmup)
        run = Run(first_kernel(target, outset), target, state, generator)
        warm = warm_up_enough(run) if warmup is None else fixed_warm_up(run, warmup)
        warm = with_final_jumps(warm)
        record = _run_until_converged(warm, outset, ess, may_retry=warmup != 0)
        doubt, result = record.doubt(), record.result()
        if _shortfalls(record, ess)[1] > 1 and not record.in_trouble:
            doubt = _out_of_budget(record, ess, doubt)
    if doubt:
        warn(doubt)
    return result


def _run_until_converged(
    warm: Run, outset: Outset, ess: float, *, may_retry: bool
) -> Record:
    """Extend the chains until the diagnostics pass, or there is no hope of that."""
    run, budget = warm.afresh(), warm.target.budget
    more, thin, most_kept = _first_stretch(warm, ess)
    margin = _PATHS_MARGIN if run.kernel.has_paths else _MARGIN
    halved = 2 if run.kernel.is_cautious else 1  # steps, of which a path needs more
    budget.forecast(more * thin * warm.cost_of_a_step * halved)
    # Once this many paths have diverged, shorter steps are sure to be tried.
    most = DIVERGENCE_RATE * run.chains * more * thin
    if run.kernel.is_cautious or not (may_retry and budget.left > 2 * budget.spent):
        most = math.inf
    while True:
        n = run.draws.shape[1] + more
        run.extend(more, thin, most_divergent=math.inf if run.n_steps else most)
        record = Record(run, outset)
        for_ess, shortfall = _shortfalls(record, ess)
        to_come = (shortfall - 1) * run.n_evaluations
        ends = run.draws.shape[1] < n or not 0 < to_come <= _HOPELESS * budget.left
        # Chains that do well can wait until their end to be tried in a neck.
        does_well = run.kernel.has_paths or run.jump_rate > GOOD_JUMPS
        if ends or record.in_trouble or not does_well:
            record.neck = find_neck(run)
        if may_retry and (record.in_trouble or (ends and record.neck)):
            may_retry = False
            if budget.left > budget.spent and (again := try_again(record, warm)):
                return _run_until_converged(again, outset, ess, may_retry=True)
        spent = run.n_evaluations > _FIRST_SHARE * budget.limit
        is_deep = record.neck or run.divergence_rate > HOPELESS_RATE
        is_enough = spent or (is_deep and shortfall < _ROUGH_SHORTFALL)
        if ends or (record.in_trouble and is_enough):
            return record
        # R-hat is too noisy for a long forecast.
        longer = max(min(shortfall, _MOST_FOR_RHAT), min(for_ess, 3))
        if n > most_kept:  # the chains are slower than was thought
            run.draws, thin = run.draws[:, (n - 1) % 2 :: 2], 2 * thin
        more = math.ceil(run.draws.shape[1] * (margin * longer - 1))
        budget.forecast(more * thin * run.cost_of_a_step)


def _first_stretch(warm: Run, ess: float) -> tuple[int, int, float]:
    """How many draws to keep at first, how many steps apart, and how many at most."""
    time = warm.chains * warm.n_steps / warm.ess if warm.ess > 1 else 1
    # R-hat is below 1.01 in all d coordinates once each chain is worth about this many.
    for_rhat = round(85 + 14 * math.log(warm.target.dim))
    if warm.kernel.has_paths:  # short rounds overstate the time
        time /= 2
    else:  # the last fit is better than the one that was timed
        for_rhat = min(for_rhat, 100)
    wanted = max(_MARGIN * ess / warm.chains, for_rhat)
    affordable = _FIRST_SHARE * warm.target.budget.left / warm.cost_of_a_step
    steps = min(wanted * max(time, 1), affordable)
    thin = max(1, round(steps / wanted / _KEPT_A_TIME))
    return max(math.ceil(steps / thin), FEWEST_DRAWS), thin, 4 * _KEPT_A_TIME * wanted


def _shortfalls(record: Record, ess: float) -> Floats:
    """How many times longer the run should be: for its ESS alone, and for R-hat too.

    Judging many coordinates takes time. So the slowest go first, and may decide.
    """

    def of(found: ChainDiagnostics) -> Floats:
        rhat = np.fmax.reduce(found.rhat, axis=None)
        excess = (rhat - 1) / (LARGEST_RHAT - 1)  # falls as 1/n
        both = np.maximum(ess / _least_ess(found), [0, excess])
        return np.ceil(100 * np.where(both < np.inf, both, np.inf)) / 100

    x = record.x
    if x.shape[2] > 4 * _N_SLOWEST and x.shape[1] >= FEWEST_DRAWS:
        slowness = x.mean(axis=1).var(axis=0) / x[:, ::5].var(axis=(0, 1))
        slowest = np.argsort(-slowness.round(6), kind="stable")[:_N_SLOWEST]
        if (some := of(diagnose(x[:, :, slowest])))[1] > 1:
            return some
    return of(record.diagnostics)


def _least_ess(found: ChainDiagnostics) -> float:
    """Over the coordinates that vary."""
    return np.fmin.reduce([found.ess, found.ess_tail], axis=None)


def _out_of_budget(record: Record, ess: float, doubt: str | None) -> str:
    budget, reached = record.run.target.budget, _least_ess(record.diagnostics)
    short = f"The effective sample size is {reached:.0f}, short of {ess:.0f}."
    remedy = (
        "change variables to make the target more like a normal density. For a "
        "multilevel model, that means the non-centred form"
    )
    if not record.run.target.model.gradient:
        remedy += ". After that, a gradient helps: give gradient=, or use jax.numpy"
    return (
        f"{doubt or short} The run stopped after {budget.spent:,} evaluations, as "
        f"max_evaluations = {budget.limit:,} would not have been enough. Raise it, or "
        f"{remedy}."
    )
