"""The independence sampler, with a Student t at each mode as its proposal.

Its proposals do not depend on where the chains are, so many steps' worth can be drawn
and evaluated in one call of the target. That is what makes it fast.
"""

import math

import numpy as np

from .._core.free_target import FreeTarget
from .._core.types import Floats, Mask
from .._search import student
from .._search.normal import Normal, inverse
from .._search.peak import OfRows
from ._kernel import State
from ._modes import shares, walk_out

# This share of the proposals is Cauchy, so that a chain can reach a heavy tail and
# return from it.
_CAUCHY_SHARE = 0.1
_RADII = np.array([10, 13, 17, 25, 50, 200, 1e3, 1e5])  # in sds, to look for mass at
_N_TRIAL = 128  # proposals, from which to judge a fit
_DEAD_TAIL = 1e-4  # the share of the mass beyond, roughly


class Jumps:
    """For each mode, a multivariate t and a Cauchy with the mode's centre and shape.

    Where the tails have died away, a typed formula may hang, overflow, grow again or be
    rounding noise. So no jump is made to or from a point more than `reach` standard
    deviations from every mode. Local steps can still go there.

    Attributes
    ----------
    n : int
        The number of jumps that each chain tries in one call of the target.
    is_fixed : bool
        Whether the fits are the rungs of a ladder, which warm-up leaves alone.
    tail : Normal, optional
        One more fit to propose from, which is no mode.
    """

    def __init__(
        self,
        modes: list[Normal],
        reach: float,
        n: int,
        is_fixed: bool = False,
        tail: Normal | None = None,
    ) -> None:
        self.modes, self.reach, self.n, self.is_fixed = modes, reach, n, is_fixed
        self._fits = fits = [*modes, tail] if tail else modes
        self._dim = len(modes[0].mean)
        self._means = np.array([fit.mean[:, None] for fit in fits])
        self._inverses = np.array([inverse(fit.root) for fit in fits])
        # The shares are rough, so no fit is proposed much less than its turn.
        self._weights = 0.7 * shares(fits) + 0.3 / len(fits)
        log_volumes = [np.log(fit.root.diagonal()).sum() for fit in fits]
        self._log_heights = (np.log(self._weights) - log_volumes)[:, None]
        # In many dimensions, a t with few degrees of freedom would put most proposals
        # at the wrong distance.
        self._df = 6 + self._dim

    def sample(self, size: int, rng: np.random.Generator) -> Floats:
        """Independent draws, as rows."""
        df = np.where(rng.random(size) < _CAUCHY_SHARE, 1.0, self._df)
        z = student.standard_draws(size, self._dim, df, rng)
        y = self.modes[0].mean + z @ self.modes[0].root.T
        if len(self._fits) > 1:
            which = rng.choice(len(self._fits), size, p=self._weights)
            for k, fit in enumerate(self._fits[1:], 1):
                (own,) = np.nonzero(which == k)
                y[own] = fit.mean + z[own] @ fit.root.T
        return y

    def logpdf(self, x: Floats) -> tuple[Floats, Mask]:
        """The log-density of each row, and which are out of reach."""
        # NumPy is quicker with a column for each point, since its rows are then long.
        d, columns = self._dim, np.ascontiguousarray(x.T)
        squares = np.square(self._inverses @ (columns - self._means)).sum(axis=1)
        cauchy = student.log_density(squares, d, 1)
        ratio = np.exp(student.log_density(squares, d, self._df) - cauchy)  # bounded
        mixed = np.log(_CAUCHY_SHARE + (1 - _CAUCHY_SHARE) * ratio)
        terms = self._log_heights + cauchy + mixed
        if len(terms) == 1:
            return terms[0], squares[0] > self.reach**2
        return np.logaddexp.reduce(terms), squares.min(axis=0) > self.reach**2

    def trial(self, log_f: OfRows, rng: np.random.Generator) -> tuple[float, float]:
        """About the share of jumps that a chain would accept, and their median weight.

        With the weights w = f/q, that share is the mean of min(w, w') over the mean of
        w. The median, given as its log, shows how much mass lies where the jumps land.
        """
        y = self.sample(_N_TRIAL, rng)
        log_q, too_far = self.logpdf(y)
        log_w = np.sort(log_f(y[~too_far]) - log_q[~too_far])[::-1]
        w = np.exp(log_w - log_w[0])
        rate = np.nan_to_num(2 * w @ np.arange(len(w)) / w.sum()) / _N_TRIAL
        return round(rate, 3), log_w[len(w) // 2]


def least_reach(d: int) -> float:
    """A distance, in sds, well beyond all the draws from a normal in d dimensions."""
    return 2 * math.sqrt(d) + 5


def jumps_to(
    target: FreeTarget, modes: list[Normal], n: int, farthest: float = 0
) -> Jumps:
    """Jumps that reach well beyond all real mass, and the `farthest` draw so far."""

    def has_ended(radius: float, fall: Floats, before: Floats) -> Mask:
        # What rises again is no tail of this mode.
        return (fall > -math.log(_DEAD_TAIL / radius)) | (fall < before)

    reach = max(2 * farthest, least_reach(target.dim))
    for mean, root, _ in modes:
        axes = np.vstack([root.T, -root.T])
        ends = walk_out(target.probe, mean, axes, _RADII, has_ended)
        reach = max(reach, min(ends.max(), _RADII[-1]))
    return Jumps(modes, round(reach), n)


def independence_steps(
    target: OfRows, state: State, jumps: Jumps, n: int, rng: np.random.Generator
) -> tuple[State, Floats, Mask]:
    """Take n steps. Returns the last state, all n positions, and which were moves."""
    chains = len(state.x)
    points = np.concatenate([state.x, jumps.sample(n * chains, rng)])
    log_q, too_far = jumps.logpdf(points)
    log_f = np.concatenate([state.log_f, np.full(n * chains, -np.inf)])
    within = np.flatnonzero(~too_far[chains:]) + chains
    log_f[within] = target(points.take(within, axis=0))

    # A proposal is accepted if its weight f/q, over a uniform, beats the current one.
    log_weights = (log_f - log_q).reshape(n + 1, chains)
    bids = log_weights[1:] + rng.standard_exponential((n, chains))
    current = np.where(too_far[:chains], np.inf, log_weights[0])
    accepted = np.empty((n, chains), dtype=bool)
    for bid, log_weight, moved in zip(bids, log_weights[1:], accepted, strict=True):
        np.greater(bid, current, out=moved)
        np.putmask(current, moved, log_weight)

    latest = np.maximum.accumulate(accepted * np.arange(1, n + 1)[:, None])
    rows = latest * chains + np.arange(chains)
    path = points.take(rows, axis=0)
    return State(path[-1], log_f[rows[-1]]), path, accepted
