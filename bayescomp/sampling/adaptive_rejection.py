"""Adaptive rejection sampling (chapter 11).

A concave log-density lies below its tangents and above its chords. The tangents
make an envelope that is easy to draw from, and the chords a squeeze that accepts
most proposals unseen. Wherever the target does have to be evaluated, that point
joins the others, so both bounds tighten just where they were loose.
"""

import threading
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._core.arguments import as_finite, as_whole
from .._core.blocks import ASK_FOR_LESS, BLOCK, allocate
from .._core.errors import BudgetError, NotLogConcaveError
from .._core.rng import CHECK_RNG, Source
from .._core.target import Target
from .._core.types import Floats, LogDensity, Rng
from .._core.waiting import progress_bar
from ._adaptive_rejection.hull_builder import HullBuilder

__all__ = ["AdaptiveRejection"]

# Reached after about a billion draws. Later values are checked, but not kept.
_MAX_POINTS = 4096
# The budget of rounds for one accepted proposal, which seldom needs ten.
_MAX_ROUNDS = 500
_RARE = 1e-9  # stands in for a probability of evaluation that rounds to zero
# Drawing changes the envelope, so threads take turns. A lock cannot be pickled, which
# is why each sampler does not hold its own.
_ONE_AT_A_TIME = threading.RLock()


class AdaptiveRejection:
    """A sampler for a log-concave density, which builds its own envelope (chapter 11).

    Every draw is exact, the first included, and the draws are independent.

    Parameters
    ----------
    log_target : callable
        log f, the unnormalised log-density, which must be concave; -inf where the
        density is zero. Straight stretches and kinks are allowed.
    support : pair of float
        (low, high), outside which the target is zero and is never called.
    derivative : callable, optional
        The derivative of `log_target`; at a kink, any slope between the two. With it
        the envelope is made of tangents, and without it of secants.
    points : array_like, optional
        Where to start: best of all, two or three points with the mode among them.
        More are added if these do not give an envelope. By default the target is
        surveyed, which costs some thousands of evaluations, finds the mass wherever
        it lies and checks concavity throughout. Give points when evaluations are
        slow, or when each sampler makes only a draw or two, as in a Gibbs step.

    Raises
    ------
    NotLogConcaveError
        Here or in `sample`, as soon as the values seen prove that the target is not
        log-concave, or that `derivative` is wrong. Its ``points`` are the proof.
    ImproperError
        If the target has no finite integral.

    Notes
    -----
    **One seed, one result.** What the sampler learns belongs to one stream of random
    numbers. Calls that pass the same generator one after another, or that all pass
    none, go on tightening one envelope. A seed, or a different generator, starts
    again from the first envelope. So ``sample(n, rng=1)`` gives the same draws
    whatever the sampler has done before.

    **Concavity is checked, not proved.** Every value seen is compared with its
    neighbours, to within 1e-6, but a dip between them or a mode beyond them can go
    unnoticed. With `points` there is no survey, only twelve more evaluations out to
    32 times their range, and so it is for you to know that the target is log-concave.

    A point at which log f is 100 below its highest value is treated as an end of the
    support. Less than 1e-43 of the mass can lie beyond it.

    Examples
    --------
    >>> import numpy as np
    >>> import bayescomp as bc
    >>> sampler = bc.AdaptiveRejection(
    ...     lambda x: 1.5 * np.log(x) - x, support=(0, np.inf), points=[0.5, 2, 5]
    ... )
    >>> draws = sampler.sample(100_000, rng=1)  # Gamma(2.5, 1)
    >>> print(f"mean {draws.mean():.1f}", sampler.n_evaluations < 300)
    mean 2.5 True
    """

    def __init__(
        self,
        log_target: LogDensity,
        *,
        support: Any = (-np.inf, np.inf),
        derivative: LogDensity | None = None,
        points: ArrayLike | None = None,
    ) -> None:
        self._counted = _Counted(log_target)
        self._target = Target(
            self._counted if callable(log_target) else log_target, support
        )
        self._builder = HullBuilder(self._target, derivative)
        self._first = self._hull = (
            self._builder.from_survey()
            if points is None
            else self._builder.from_points(points)
        )
        self._stream: object = None
        self._refusal: NotLogConcaveError | None = None
        # Values of the target that are not yet part of the hull.
        self._pending: list[tuple[float, float]] = []

    @property
    def n_evaluations(self) -> int:
        """At how many points `log_target` has been evaluated, set-up included.

        Read it before and after `sample` for the cost of the draws alone. The
        derivative is evaluated only at points that join the envelope.
        """
        return self._counted.count

    @property
    def points(self) -> Floats:
        """The points on which the envelope and the squeeze now rest, in order."""
        return self._hull.x.copy()

    def log_envelope(self, x: ArrayLike) -> Floats:
        """The present upper bound on `log_target`; -inf where nothing is proposed."""
        x, hull = as_finite(x, "x", ndim=None), self._hull
        inside = (x > hull.low) & (x < hull.high)
        return np.where(inside, hull.log_envelope(x), -np.inf)[()]

    def log_squeeze(self, x: ArrayLike) -> Floats:
        """The present lower bound on `log_target`; -inf beyond the outermost points."""
        return self._hull.log_squeeze(as_finite(x, "x", ndim=None))

    def sample(
        self, size: float, *, progress: bool | None = None, rng: Rng = None
    ) -> Floats:
        """Draw from the target, tightening the envelope on the way.

        Parameters
        ----------
        size : int
            The number of draws.
        progress : bool, optional
            Whether to show a progress bar. By default, only a long run has one.
        rng : int, Generator or other source of uniforms, optional
            The seed or generator. Pass one generator to successive calls to keep
            what they learn.

        Returns
        -------
        ndarray
        """
        with _ONE_AT_A_TIME:
            return self._sample(size, progress, rng)

    def _sample(self, size: float, progress: bool | None, rng: Rng) -> Floats:
        if self._refusal is not None:
            raise self._refusal
        source = Source(rng)
        stream = None if rng is None else source.rng
        if stream is not self._stream:
            self._stream, self._hull, self._pending = stream, self._first, []
        draws, done = allocate(as_whole(size)), 0
        with progress_bar(len(draws), progress, advice=ASK_FOR_LESS) as advance:
            while done < len(draws):
                more = self._draw(min(len(draws) - done, BLOCK), source)
                draws[done : done + len(more)] = more
                done += len(more)
                advance(len(more))
        self._update_hull()  # so that every value is checked before draws are returned
        return draws

    def __repr__(self) -> str:
        lines = "secants" if self._hull.derivative is None else "tangents"
        return (
            f"AdaptiveRejection({lines} at {len(self._hull.x):,} points, "
            f"{self.n_evaluations:,} evaluations)"
        )

    def _draw(self, most: int, source: Source) -> Floats:
        """At least one draw; rounds of proposals lengthen as the envelope tightens."""
        for _ in range(_MAX_ROUNDS):
            # Rebuilding is slow, so it waits until the points would grow by half.
            batch = len(self._hull.x) // 2
            if len(self._pending) >= batch:
                self._update_hull()
            n = min(most, int(batch / max(self._hull.mixture.p_evaluate, _RARE)))
            if len(accepted := self._round(n, source)):
                return accepted
        raise BudgetError(f"Nothing was accepted in {_MAX_ROUNDS} rounds. {CHECK_RNG}")

    def _round(self, n: int, source: Source) -> Floats:
        """Algorithm 11.1 on n proposals under one envelope; returns those accepted."""
        # 1. Draw Y from the envelope. Its lower layers lie wholly under the squeeze,
        # so only proposals from the upper ones need a height L.
        hull, u = self._hull, source.positive(n)
        y, layer = hull.mixture.invert(u)
        (at,) = (u >= hull.mixture.p_lower).nonzero()
        if not len(at):
            return y
        piece = layer[at] - len(hull.slopes)
        lower = hull.mixture.lower[piece]
        height = lower + (1 - lower) * source.positive(len(at))
        log_height = np.log(height) + hull.log_envelope(y[at], piece)
        # 2. Accept those under the squeeze.
        above = log_height > hull.log_squeeze(y[at])
        if not above.any():
            return y
        # 3. Evaluate the target at the rest, and add them to the points.
        at, log_height = at[above], log_height[above]
        log_f = self._target(y[at])
        self._pending += zip(y[at].tolist(), log_f.tolist(), strict=True)
        # 4. Accept those under the target.
        rejected = at[log_height > log_f]
        return np.delete(y, rejected) if len(rejected) else y

    def _update_hull(self) -> None:
        """Add the new values to the hull, which checks them against the old."""
        if not self._pending:
            return
        x, log_f = np.array(self._pending).T
        try:
            hull = self._builder.refine(self._hull, x, log_f)
        except NotLogConcaveError as proof:
            self._refusal = proof  # so that a later call, with another seed, fails too
            raise
        self._pending = []
        if len(self._hull.x) < _MAX_POINTS:
            self._hull = hull


class _Counted:
    """A function that counts the points at which it has given a value."""

    def __init__(self, function: LogDensity) -> None:
        self.function, self.count = function, 0

    @property
    def __wrapped__(self) -> LogDensity:
        return self.function

    def __call__(self, x: Any) -> Any:
        values = self.function(x)
        self.count += np.size(x)
        return values
