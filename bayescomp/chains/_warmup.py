"""Warm-up: tuning on all chains together, in rounds, before any draw is kept.

Whatever is tuned is rounded to about three digits, and the step size answers only to
counts. So rounding errors are not fed back, and other processors give the same draws.
"""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from .._core.compiled_path import CompiledPath
from .._core.errors import ImproperError
from .._core.types import Floats, Ints
from .._search.normal import Normal, cholesky
from .._search.peak import OfRows, valley_between
from ._doubts import NO_INTEGRAL, ask_if_log_is_missing
from ._independence import jumps_to
from ._kernel import Kernel, Report, State
from ._metric import refit_metric
from ._modes import distances
from ._run import Run
from .diagnostics import FEWEST_DRAWS, effective_size, split

ROUND = 1024  # draws that a round keeps, over all chains, to fit the shape to
_MOST_LOCAL = 256  # steps between one batch of jumps and the next
_WIDENING = 1.5  # if the target looks this much wider than before, warm-up is not over
_MOST_FORCE = 10.0  # ten times that on a typical draw
_OUTLYING = 5  # times the median distance; draws beyond are pulled in before a fit
# Chains run away if they spread this much further in each of this many rounds, or get
# so far that a square would soon overflow.
_SPREADING, _MOST_SPREADING_ROUNDS, _RUNAWAY = 3, 6, 1e120


def warm_up(run: Run, lengths: Iterable[int]) -> Iterator[Run]:
    """Run rounds of these lengths. Each is left with the kernel that it has learnt."""
    target, first_step = run.target, run.kernel.step
    spread, n_spreading = math.inf, 0
    for length in lengths:
        old = run.kernel
        if old.has_paths and run.ess == 1:
            old = old._replace(shape=old.shape._replace(most_force=_MOST_FORCE))
        run, thin = run.afresh(old), math.ceil(length / max(ROUND // run.chains, 32))
        step = _extend_and_tune(run, length // thin, thin)
        slow = 4 if old.has_paths else 10  # even sound chains may refuse many jumps
        run.state, sound = restart_stragglers(
            target.probe, run.state, run.moves, run.rng, slow
        )

        spreads = np.ptp(run.rows.T.copy(), axis=1)
        before, spread = spread, spreads.max()
        n_spreading = n_spreading + 1 if spread > _SPREADING * before else 0
        if n_spreading == _MOST_SPREADING_ROUNDS or not spread < _RUNAWAY:
            raise ImproperError(
                f"The chains ran away in {target.name(int(spreads.argmax()))}, as "
                f"far as {target.describe(run.state.x[0], 3)}, "
                f"{NO_INTEGRAL}{ask_if_log_is_missing(target)}"
            )
        new = _refitted(run, run.draws[sound])._replace(step=step)
        settled = len(sound) == run.chains and run.draws.shape[1] >= FEWEST_DRAWS
        if new.has_paths:
            # A better shape allows a longer step; the tuner is quicker to shorten one.
            new = new._replace(step=max(step, _short(math.sqrt(step * first_step))))
            settled &= new.shape.width <= _WIDENING * old.shape.width
        elif new.jumps:
            n_local = max(round(1 / run.jump_rate), thin)
            new = new._replace(n_local=min(n_local, _MOST_LOCAL))
        run.kernel, run.ess = new, _least_ess(new, run.draws) if settled else 1
        yield run


def tune_step(warm: Run, length: int) -> Run:
    """The end of a warm-up, in which the shape is fixed and only the step changes."""
    run = warm.afresh()
    step = _extend_and_tune(run, 1, length) if length else warm.kernel.step
    warm.kernel, warm.state = warm.kernel._replace(step=step), run.state
    if warm.kernel.has_paths:
        compiled = CompiledPath(warm.target, warm.chains)
        shape = warm.kernel.shape._replace(compiled=compiled)
        warm.kernel = warm.kernel._replace(shape=shape)
    return warm


def fixed_warm_up(run: Run, length: int) -> Run:
    """A warm-up of exactly this many steps."""
    lengths = [n for part in (20, 20, 10, 5, 2.5) if (n := int(length / part)) >= 4]
    rounds = [run, *warm_up(run, lengths)]
    return tune_step(rounds[-1], length - sum(each.n_steps for each in rounds))


def _extend_and_tune(run: Run, n: int, thin: int) -> float:
    """Lengthen the step while too many proposals are accepted, and shorten it else.

    This is Robbins and Monro's method on the log of the step. It returns the average of
    the later steps.
    """
    goal, log_steps = run.kernel.acceptance_goal, [math.log(run.kernel.step)]

    def tune(report: Report) -> float:
        # No shorter step would keep a path of given length away from a wall.
        tried = run.chains - report.n_outside
        excess = np.count_nonzero(report.accepted) - goal * tried if goal else 0
        change = 2 / math.sqrt(len(log_steps) + 8) * excess / run.chains
        log_steps.append(min(max(log_steps[-1] + change, -40), 40))
        return _short(math.exp(log_steps[-1]))

    run.extend(n, thin, tune)
    later = log_steps[len(log_steps) // 2 :]
    return _short(math.exp(sum(later) / len(later)))


def _short(number: float) -> float:
    return float(f"{number:.3g}")


def restart_stragglers(
    log_f: OfRows, state: State, moves: Ints, rng: np.random.Generator, slow: int = 10
) -> tuple[State, Ints]:
    """Put chains that hardly move, or lag far below the rest, where others are.

    A chain hardly moves if it has made `slow` times fewer moves than most. A chain
    beyond a valley may have found real mass, and stays unless it is so low that it
    cannot have. Also returns the indices of the chains that were left alone.
    """
    lag = np.median(state.log_f) - state.log_f
    fall = usual_fall(state.x.shape[1])
    behind = (moves < np.median(moves) / slow) | (lag > fall)
    if not behind.any() or behind.all():
        return state, np.arange(len(lag))
    source = np.arange(len(lag))
    source[behind] = rng.choice(source[~behind], behind.sum())
    apart = valley_between(log_f, state.x[behind], state.x[source[behind]])
    behind[behind] = ~apart | (lag[behind] > 5 * fall)
    source = np.where(behind, source, np.arange(len(lag)))
    return State(state.x[source], state.log_f[source]), np.flatnonzero(~behind)


def usual_fall(dim: int) -> float:
    """Well beyond how far the log-density of a normal draw lies below its peak."""
    return 10.0 + dim


def _refitted(run: Run, draws: Floats) -> Kernel:
    """Fit each mode to the draws that are nearest it, and the shape to the heaviest."""
    target, shape, jumps = run.target, run.kernel.shape, run.kernel.jumps
    rows, modes = draws.reshape(-1, target.dim), []
    if jumps and not jumps.is_fixed:
        for k, mode in enumerate(jumps.modes):
            own = _nearest(jumps.modes, k, rows)
            modes.append(refit(mode, own) if len(own) > len(rows) / 20 else mode)
        jumps = jumps_to(target, modes, jumps.n, distances(modes, rows).min(0).max())
    if run.kernel.has_paths:  # in the first half, chains may have been on their way
        x = _nearest(modes, 0, draws[:, draws.shape[1] // 2 :].reshape(-1, target.dim))
        shape = refit_metric(shape._replace(most_force=None), x, target.gradient(x))
    else:
        shape = modes[0] if modes else refit(shape, rows)
    return run.kernel._replace(shape=shape, jumps=jumps)


def _nearest(modes: list[Normal], k: int, rows: Floats) -> Floats:
    """The rows that are nearest to mode k."""
    return rows[distances(modes, rows).argmin(axis=0) == k] if len(modes) > 1 else rows


def _least_ess(kernel: Kernel, draws: Floats) -> float:
    z = draws if kernel.has_paths else kernel.shape.standardize(draws)
    return float(np.fmax(effective_size(split(z.transpose(2, 0, 1))).min(), 1).round())


def refit(fit: Normal, rows: Floats) -> Normal:
    """Move a fit towards the mean and covariance of draws, given a chain at a time.

    It moves only as far as the evidence goes. The draws are cut into two halves, and
    the more these differ, the less is believed of what they say together.
    """
    z = fit.standardize(rows)
    centre, identity = z.mean(axis=0), np.eye(rows.shape[1])
    z -= centre
    lengths = np.sqrt(np.einsum("ij,ij->i", z, z)) + 1e-300
    z *= np.minimum(_OUTLYING * np.median(lengths) / lengths, 1)[:, None]

    halves = np.array_split(z, 2)
    shift = _shrink(centre, *(half.mean(axis=0) for half in halves))
    covs = [half.T @ half / len(half) + 1e-4 * identity for half in halves]
    covs.insert(0, (covs[0] + covs[1]) / 2)
    sds = [np.sqrt(cov.diagonal()) for cov in covs]
    sd = np.exp(_shrink(*np.log(sds)))
    correlations = (
        c / np.outer(s, s) - identity for c, s in zip(covs, sds, strict=True)
    )
    correlation = identity + 0.995 * _shrink(*correlations)  # so never singular

    root = fit.root @ (sd[:, None] * np.linalg.cholesky(correlation))
    return Normal(fit.mean + fit.root @ shift, root, fit.log_mass).rounded()


def fit_long_tail(fit: Normal, rows: Floats) -> Normal:
    """A fit to the long side of the most skewed coordinate, stretched further out.

    The log of a scale often has such a tail, along which the other coordinates change
    too. One fit to all the draws would seldom propose it, and chains would stick there.
    Slight skewness is no reason to do without: the draws may have missed the tail.
    """
    sd = rows.std(axis=0)
    z = (rows - rows.mean(axis=0)) / sd
    skewness = np.nan_to_num((z * z * z).mean(axis=0)).round(3)
    i = np.abs(skewness).argmax()
    outwards = np.sign(skewness[i]) * np.eye(len(sd))[i]
    # Fit the outer quarter of the draws. So far out there is about e^-3 of the mass.
    tail = refit(fit, rows[np.sort(np.argsort(z @ -outwards)[: len(z) // 4])])
    root = cholesky(np.vstack([tail.root.T, 2 * sd * outwards]))
    return Normal(tail.mean + sd * outwards, root, fit.log_mass - 3).rounded()


def _shrink(estimate: Floats, first: Floats, second: Floats) -> Floats:
    """James and Stein's shrinkage towards zero, with the noise judged from halves."""
    noise, total = np.sum((first - second) ** 2) / 4, np.sum(estimate**2)
    return estimate * (1 - noise / total if total > noise else 0.0)
