"""Hamiltonian Monte Carlo (chapter 24).

Give the point a random normal momentum, and let it slide over the surface -log f. The
motion keeps the energy -log f(x) + |p|^2 / 2 constant, so it can go far and still be
accepted. Leapfrog steps follow it only roughly, but they are reversible and preserve
volume, so one Metropolis test of the change in energy makes the draws exact.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from .._core.errors import BayescompError
from .._core.free_target import FreeTarget
from .._core.model import read_model, read_start
from .._core.types import Floats, Rng
from .._search.normal import Normal
from .._search.peak import OfRows
from ._fixed_length import run_chains
from ._gradient import report_on_paths
from ._kernel import Kernel, Report, State
from ._metric import Metric, metric_of
from .result import Chains

__all__ = ["hamiltonian"]

# On a standard normal target, a path of time pi/2 gives an independent draw and one of
# 2 pi returns to its start. Times drawn from a range cannot all fall on a period.
_SHORTEST_TIME, _LONGEST_TIME = 0.3 * math.pi, 0.7 * math.pi
_MOST_LEAPFROGS = 128


def hamiltonian(
    log_target: Callable[..., Any],
    start: Any,
    size: int,
    *,
    gradient: Callable[..., Any] | None = None,
    support: Any = None,
    chains: int | None = None,
    warmup: int = 200,
    names: Sequence[str] | None = None,
    progress: bool | None = None,
    rng: Rng = None,
) -> Chains:
    """Draw from a smooth density by following its gradient (chapter 24).

    Warm-up fits the target's covariance (the inverse of the mass matrix), and a step
    size at which about 80% of paths are accepted. If any path diverges after that,
    the run starts again with the step halved. The length of each path is random.

    Parameters
    ----------
    log_target, start
        As for `mcmc`.
    size : int
        The number of draws kept from each chain.
    gradient : callable, optional
        As for `mcmc`. It is needed unless `log_target` is written with JAX.
    warmup : int
        The number of paths that each chain follows before any is kept.
    support, chains, names, progress, rng : optional
        As for `metropolis`.

    Returns
    -------
    Chains
        Its ``divergences`` counts the paths whose energy blew up.

    Raises
    ------
    BayescompError
        If the gradient is wrong. The message names the coordinate.

    Warns
    -----
    ReliabilityWarning
        If more than one path in a thousand diverged, or if the chains have not
        converged, as for `metropolis`.

    Examples
    --------
    >>> import numpy as np
    >>> import bayescomp as bc
    >>> log_target = lambda x: -(x**2).sum(axis=1) / 2
    >>> gradient = lambda x: -x
    >>> result = bc.hamiltonian(log_target, np.ones(50), 500, gradient=gradient, rng=1)
    >>> print(f"variance {result.draws.var():.1f}, {result.divergences} divergences")
    variance 1.0, 0 divergences
    """
    model = read_model(log_target, read_start(start, names), support, gradient)
    if model.gradient is None:
        raise BayescompError(
            "hamiltonian needs a gradient. Give gradient=, or write log_target with "
            "jax.numpy. Without one, use bc.mcmc."
        )
    return run_chains(hamiltonian_kernel, model, size, chains, warmup, progress, rng)


def hamiltonian_step(
    target: FreeTarget,
    state: State,
    metric: Metric,
    step: float,
    rng: np.random.Generator,
) -> tuple[State, Report]:
    """One transition of every chain."""
    # 1. Draw a momentum.
    momentum = rng.standard_normal(state.x.shape)
    # 2. Follow the path, for a random time.
    steps, n_steps = _random_path(step, metric.width, len(state.x), rng)
    start = state
    if state.gradient is None:  # otherwise the last path left it
        start = state._replace(gradient=target.gradient(state.x))
    end, p = leapfrog(target, start, momentum, metric, steps, n_steps)
    # 3. Accept its end with probability min(1, exp(-change in energy)), or stay.
    kinetic_gain = (np.vecdot(p, p) - np.vecdot(momentum, momentum)) / 2
    energy_change = kinetic_gain + start.log_f - end.log_f
    accepted = energy_change < rng.standard_exponential(len(p))  # -log of a uniform
    report = report_on_paths(target, start, end, kinetic_gain, accepted)
    return start.moved_to(end, accepted), report


def leapfrog(
    target: FreeTarget, start: State, p: Floats, metric: Metric, step: Floats, n: int
) -> tuple[State, Floats]:
    """The state and the momentum after n steps. `step` has a row for each chain."""
    assert start.gradient is not None
    # The half kick that ends a step joins the one that begins the next. So there is a
    # half kick first, and half of the last whole kick is taken back at the end.
    x, p = start.x, p + step / 2 * metric.force(start.gradient)
    move = partial(drift_and_kick, metric)
    if metric.compiled and (end := metric.compiled(move, x, p, step, n)):
        x, p, gradient = end
    else:
        for _ in range(n):
            x, kicked, gradient = move(target.gradient, x, p, step)
            if not math.isfinite(kicked.sum()):  # stop where a gradient fails
                going = np.isfinite(kicked).all(axis=1, keepdims=True)
                step, kicked = np.where(going, step, 0), np.where(going, kicked, p)
                gradient = np.where(going, gradient, 0)
            p = kicked
    log_f = np.where(step[:, 0] > 0, target.probe(x), -np.inf)
    return State(x, log_f, gradient), p - step / 2 * metric.force(gradient)


def drift_and_kick(
    metric: Metric, gradient_at: OfRows, x: Floats, p: Floats, step: Floats
) -> tuple[Floats, Floats, Floats]:
    """Move x along the momentum, and then the momentum along the gradient there."""
    x = x + metric.displacement(step * p)
    gradient = gradient_at(x)
    return x, p + step * metric.force(gradient), gradient


def hamiltonian_kernel(fit: Normal) -> Kernel:
    """The kernel, with a first step that suits a normal target."""
    step = round(1.3 / len(fit.mean) ** 0.25, 3)
    return Kernel(
        "Hamiltonian Monte Carlo", hamiltonian_step, metric_of(fit), step, 0.8
    )


def _random_path(
    step: float, width: float, chains: int, rng: np.random.Generator
) -> tuple[Floats, int]:
    """A step size for each chain, and the number of steps that they all take."""
    time = width * rng.uniform(_SHORTEST_TIME, _LONGEST_TIME)
    step = min(step, width * _LONGEST_TIME)
    # A chain whose step is too long for where it stands will soon draw a shorter one.
    steps = rng.uniform(0.6 * step, 1.1 * step, (chains, 1))
    return steps, min(math.ceil(time / step), _MOST_LEAPFROGS)
