"""The Metropolis-Hastings algorithm (chapter 21).

From x, propose y from g(y|x), and move there with probability
min(1, f(y) g(x|y) / (f(x) g(y|x))). Otherwise stay, and count x again. The chain's
stationary density is f, whose normalising constant cancels.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from .._core.errors import BayescompError
from .._core.free_target import FreeTarget
from .._core.model import read_model, read_start
from .._core.types import Floats, Rng
from .._search.normal import Normal
from ._fixed_length import run_chains
from ._kernel import Kernel, Report, State
from ._metropolis import OwnProposal, step_root, steps_by_name
from .result import Chains

__all__ = ["metropolis"]


def metropolis(
    log_target: Callable[..., Any],
    start: Any,
    size: int,
    *,
    step: Any = None,
    propose: Callable[[Any, np.random.Generator], tuple[Any, Any]] | None = None,
    support: Any = None,
    chains: int | None = None,
    warmup: int | None = None,
    names: Sequence[str] | None = None,
    progress: bool | None = None,
    rng: Rng = None,
) -> Chains:
    """Draw from a density by Metropolis-Hastings (chapter 21).

    With neither `step` nor `propose`, it is a random walk that tunes itself: it looks
    for the modes, spreads the chains about them, moves bounded coordinates on the log
    or logit scale, and fits the size and shape of its steps during warm-up. With
    either, it runs exactly the chain that you describe, from `start` and in your
    coordinates.

    Parameters
    ----------
    log_target, start
        As for `mcmc`.
    size : int
        The number of draws kept from each chain.
    step : float, array_like or dict, optional
        The normal steps' standard deviation, one for each coordinate, or their
        covariance matrix. By name, a dict of standard deviations will do too.
    propose : callable, optional
        Your own proposal. ``propose(x, rng)`` is given a row for each chain and a
        NumPy generator, and returns ``(y, log g(x|y) - log g(y|x))``. For a symmetric
        proposal the second may simply be 0. By name, x is a dict for one chain, and y
        a dict of the parameters that change.
    support : optional
        As for `mcmc`. With `step` or `propose`, it can hold only bounds.
    chains : int, optional
        The number of chains: 16, or as many as `start` has rows.
    warmup : int, optional
        The number of steps that each chain takes before any is kept: 1,000, or 100
        for each coordinate if that is more. With 0, the chains set out from `start`.
    names : sequence of str, optional
        A name for each coordinate, if `start` is not a dict.
    progress : bool, optional
        Whether to show a progress bar. By default, only if the run will be long.
    rng : optional
        A seed or a generator.

    Returns
    -------
    Chains

    Raises
    ------
    ImproperError
        If the target is seen to have no finite integral.
    BayescompError
        If the density is zero at a start, or is NaN amid its mass.

    Warns
    -----
    ReliabilityWarning
        If R-hat is 1.01 or more, if an effective sample size is under 100 for each
        of up to four chains, if a mode is found that no chain visited, or if the
        chains can hardly move in a tail.

    Examples
    --------
    Gamma(3) has mean 3. A lognormal step is likelier to go up than to come back.

    >>> import numpy as np
    >>> import bayescomp as bc
    >>> def propose(x, rng):
    ...     y = x * np.exp(rng.standard_normal(x.shape))
    ...     return y, np.log(y / x)
    >>> log_target = lambda x: 2 * np.log(x) - x
    >>> result = bc.metropolis(log_target, 1, 5000, propose=propose, rng=1)
    >>> print(result.by_chain.shape, f"{result.draws.mean():.1f}")
    (16, 5000) 3.0
    """
    if step is not None and propose is not None:
        raise BayescompError("Give step or propose, but not both.")
    tuned = step is None and propose is None
    model = read_model(log_target, read_start(start, names), support, free=tuned)
    d = model.transform.dim
    lengths = size, chains, max(1000, 100 * d) if warmup is None else warmup

    if tuned:
        return run_chains(random_walk, model, *lengths, progress, rng)
    if propose is None:
        root = step_root(steps_by_name(step, model.start), d)
        kernel = random_walk(Normal(np.zeros(d), root))._replace(step=1.0)
        return run_chains(kernel, model, *lengths, progress, rng)

    proposal = OwnProposal(propose, model.start)

    def own_step(
        target: FreeTarget, state: State, _: None, __: float, rng: np.random.Generator
    ) -> tuple[State, Report]:
        return accept_or_stay(target, state, *proposal(state.x, rng), rng)

    kernel = Kernel("Metropolis-Hastings", own_step, None, 1.0)
    return run_chains(kernel, model, *lengths, progress, rng)


def accept_or_stay(
    target: Callable[[Floats], Floats],
    state: State,
    y: Floats,
    log_hastings: Floats | float,
    rng: np.random.Generator,
) -> tuple[State, Report]:
    """Move each chain to its proposal y, or leave it where it is."""
    proposed = State(y, target(y))
    log_u = -rng.standard_exponential(len(y))  # the log of a uniform
    accepted = log_u < proposed.log_f - state.log_f + log_hastings
    return state.moved_to(proposed, accepted), Report(accepted)


def random_walk_step(
    target: Callable[[Floats], Floats],
    state: State,
    fit: Normal,
    step: float,
    rng: np.random.Generator,
) -> tuple[State, Report]:
    """Propose a normal step, which is as likely as the step back."""
    z = rng.normal(0, step, state.x.shape)
    return accept_or_stay(target, state, state.x + z @ fit.root.T, 0.0, rng)


def random_walk(fit: Normal) -> Kernel:
    """The kernel, with the step and the acceptance rate that suit a normal target."""
    d = len(fit.mean)
    best_rate = 0.234 + 0.206 / d  # 0.44 on the line, and 0.234 in the limit
    step = round(2.38 / math.sqrt(d), 3)
    return Kernel("Random-walk Metropolis", random_walk_step, fit, step, best_rate)
