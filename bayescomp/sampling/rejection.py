"""Rejection sampling (chapters 8 and 9).

To draw from a density proportional to f, take a proposal g and a bound M with
f <= M g everywhere. Draw X from g and U from the uniform, and keep X if
U <= f(X) / (M g(X)). The draws that are kept follow the target exactly.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._core.arguments import as_real, as_whole
from .._core.blocks import allocate, collect_accepted, require_memory
from .._core.proposal import Proposal
from .._core.records import DrawsRecord
from .._core.rng import Source, advice_for
from .._core.target import Target
from .._core.types import Array, Distribution, Ints, LogDensity, Mask, Rng
from .._core.waiting import searching
from .._search.envelope import Envelope
from .._search.violations import Violation, require_below, run_with_restarts

__all__ = ["RejectionResult", "rejection_sample"]


@dataclass(frozen=True, eq=False, repr=False)
class RejectionResult(DrawsRecord):
    """The draws of a rejection sampler, and what they cost.

    ``np.asarray(result)`` gives the draws. With no draws, the rate and the
    estimates made from it are NaN.

    Attributes
    ----------
    draws : ndarray
        The accepted proposals in order, of shape ``(size,)`` or ``(size, d)``.
    waits : ndarray
        The number of proposals that each draw took, itself included.
    log_bound : float
        The log of the area under the envelope: log M, for an envelope M g.

    Examples
    --------
    >>> import bayescomp as bc
    >>> from scipy import stats
    >>> result = bc.rejection_sample(lambda x: -x**2 / 2, stats.cauchy(), 1e5, rng=1)
    >>> print(f"{result.log_normalizer:.2f}")  # the log of sqrt(2 pi)
    0.92
    """

    waits: Ints
    log_bound: float

    @property
    def n_proposals(self) -> int:
        """The number of proposals up to and including the last accepted one."""
        return int(self.waits.sum())

    @property
    def acceptance_rate(self) -> float:
        """The share of those proposals that were accepted."""
        return len(self) / self.n_proposals if len(self) else math.nan

    @property
    def log_normalizer(self) -> float:
        """An estimate of log Z, the log of the target's integral: the rate is Z/M."""
        return self.log_bound + math.log(self.acceptance_rate)

    @property
    def log_normalizer_stderr(self) -> float:
        """The standard error of that estimate, given that the waits are geometric."""
        return math.sqrt((1 - self.acceptance_rate) / max(len(self), 1))

    def __repr__(self) -> str:
        return (
            f"RejectionResult({len(self):,} draws from {self.n_proposals:,} proposals, "
            f"acceptance rate {self.acceptance_rate:.3g})"
        )


def rejection_sample(
    log_target: LogDensity,
    proposal: Distribution,
    size: float,
    *,
    log_bound: float | None = None,
    support: Any = None,
    max_proposals: float | None = None,
    progress: bool | None = None,
    rng: Rng = None,
) -> RejectionResult:
    """Draw from a density known up to a constant, by rejection (chapter 8).

    Parameters
    ----------
    log_target : callable
        log f, the unnormalised log-density; -inf where the density is zero.
    proposal : distribution
        g, a SciPy distribution or one of ours: continuous or discrete, in one or
        several dimensions.
    size : int
        The number of draws.
    log_bound : float, optional
        log M, where f <= M g and g is normalised. By default it is searched for.
    support : pair of float, optional
        (low, high), outside which the target is zero and is never called. In
        several dimensions, one pair for all coordinates or a pair for each.
    max_proposals : int, optional
        The budget. By default 100,000 for each draw (and a million to start with),
        but at most a billion plus 100 for each draw.
    progress : bool, optional
        Whether to show a progress bar. By default, only a long run has one.
    rng : int, Generator or other source of uniforms, optional
        The seed or generator.

    Returns
    -------
    RejectionResult
        The draws, their waiting times, and an estimate of the target's integral.

    Raises
    ------
    EnvelopeError
        If the target rises above the given bound, or no bound exists.
    BudgetError
        As soon as it is clear that the budget will not be enough.

    Warns
    -----
    ReliabilityWarning
        In one dimension, if over 1e-6 of the mass is out of the proposal's reach.

    Notes
    -----
    A numerical search for the bound is no proof: it can miss a narrow spike. So
    every proposal is checked against the envelope, to within 1e-6 on the log scale.
    If one exceeds a bound that was searched for, the draws so far are discarded and
    sampling starts again with a better bound.

    In one dimension a given bound is also refused if more than 1e-6 of the target's
    mass lies above the envelope. In several dimensions only proposals are checked,
    so mass that the proposal seldom or never visits can go unnoticed.

    Examples
    --------
    >>> import bayescomp as bc
    >>> from scipy import stats
    >>> result = bc.rejection_sample(lambda x: -x**2 / 2, stats.cauchy(), 1e5, rng=1)
    >>> print(f"rate {result.acceptance_rate:.2f}, sd {result.draws.std():.1f}")
    rate 0.66, sd 1.0
    """
    size, source, g = as_whole(size), Source(rng), Proposal(proposal)
    log_f = Target(log_target, support, dim=g.dim, discrete=g.discrete)
    if log_bound is not None:
        log_bound = as_real(log_bound, "log_bound")
    budget = None if max_proposals is None else as_whole(max_proposals, "max_proposals")
    require_memory(8 * size * (1 + (g.dim or 1)), f"{size:,} draws and their waits")

    def run(log_m: float) -> RejectionResult:
        def propose(n: int) -> tuple[Array, Mask]:
            x, log_g = g.sample_with_density(n, source)
            log_u = np.log(source.positive(n))
            log_ratio = log_f(x) - log_g
            require_below(x, log_ratio, log_m)
            return x, log_u <= log_ratio - log_m

        waits = allocate(size, dtype=np.int64)
        draws = collect_accepted(
            propose,
            size,
            shape=g.shape,
            dtype=g.dtype,
            waits=waits,
            max_proposals=budget,
            advice=advice_for(
                source, "Choose a proposal closer to the target, or a tighter bound."
            ),
            progress=progress,
        )
        return RejectionResult(draws, waits, log_m)

    with searching(size):
        envelope = Envelope(log_f, g)
        log_m = envelope.find_bound() if log_bound is None else log_bound
    if log_bound is None:
        advice = "Choose a proposal with heavier tails."
        result = run_with_restarts(run, log_m, envelope.better_bound, advice)
    else:
        try:
            envelope.check_bound(log_bound)
            result = run(log_bound)
        except Violation as found:
            raise envelope.refusal(found, log_bound) from None
    envelope.warn_of_missed_mass()
    return result
