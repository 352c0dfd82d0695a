"""Gibbs sampling (chapter 22).

Replace each variable in turn by a draw from its full conditional, given the latest
values of all the others. Where a conditional cannot be drawn from, any step that leaves
it invariant will do, such as a step of Metropolis.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from .._core.arguments import as_whole
from .._core.errors import BayescompError, warn
from .._core.parameters import as_names, coordinate_names
from .._core.rng import Source
from .._core.types import Rng
from .._core.waiting import progress_bar
from ._doubts import poor_mixing
from ._gibbs import Conditional, History, as_starts, require_updates
from ._metropolis import step_root
from .diagnostics import diagnose
from .result import Chains

__all__ = ["gibbs", "metropolis_update"]

Update = Callable[[dict[str, Any], np.random.Generator], Any]

_TO_SHORTEN = "Ask for fewer sweeps, or update many variables at once, as one array."


def gibbs(
    updates: Mapping[str, "Update | MetropolisUpdate"],
    start: Mapping[str, Any] | Sequence[Mapping[str, Any]],
    size: int,
    *,
    chains: int | None = None,
    warmup: int = 500,
    names: Sequence[str] | None = None,
    progress: bool | None = None,
    rng: Rng = None,
) -> Chains:
    """Draw from a joint distribution through its full conditionals (chapter 22).

    Parameters
    ----------
    updates : dict
        For each variable, a function ``f(state, rng)`` that returns its new value, or
        a `metropolis_update`. ``state`` is a dict of one chain's current values, and
        ``rng`` a NumPy generator. A sweep applies them in the order given.
    start : dict or list of dict
        The first value of each variable: a number or an array. A pandas Series labels
        its coordinates, unless its labels are whole numbers, and the updates get a
        plain array. A list gives each chain a start of its own, which makes R-hat a
        much sterner test.
    size : int
        The number of sweeps kept from each chain.
    chains : int, optional
        The number of chains: 4, or as many as there are starts.
    warmup : int
        The number of sweeps that each chain makes before any is kept.
    names : sequence of str, optional
        A name for each coordinate, in place of those made from the variables' names.
    progress : bool, optional
        Whether to show a progress bar. By default, only if the run will be long.
    rng : optional
        A seed or a generator.

    Returns
    -------
    Chains
        Its coordinates are the variables in the order of `updates`, with arrays
        flattened. ``result["name"]`` has the variable's own shape, and is of integers
        if its update returns them. The acceptance rate is that of the Metropolis
        updates, if there are any.

    Warns
    -----
    ReliabilityWarning
        If the chains have not converged, as for `metropolis`, or if a variable keeps
        one value, unless chains that began apart all came to that whole number.
        Nothing can check that the conditionals belong to one joint distribution.

    Examples
    --------
    A pair of standard normals with correlation 0.6:

    >>> import numpy as np
    >>> import bayescomp as bc
    >>> updates = {
    ...     "x": lambda state, rng: rng.normal(0.6 * state["y"], 0.8),
    ...     "y": lambda state, rng: rng.normal(0.6 * state["x"], 0.8),
    ... }
    >>> result = bc.gibbs(updates, {"x": 0, "y": 0}, 2000, rng=1)
    >>> print(f"{np.corrcoef(result['x'], result['y'])[0, 1]:.1f}")
    0.6
    """
    require_updates(updates, MetropolisUpdate)
    starts = as_starts(start, chains)
    size, warmup = as_whole(size), as_whole(warmup, "warmup")
    history = History(starts, list(updates), size)
    labels = as_names(names, coordinate_names(history.variables))
    generator, sweeps = Source(rng).generator(), len(starts) * (warmup + size)
    accepted = proposed = 0

    with progress_bar(sweeps, progress, "sweeps", _TO_SHORTEN) as advance:
        for chain, state in enumerate([history.first_state(each) for each in starts]):
            for i in range(-warmup, size):
                for name, update in updates.items():
                    if isinstance(update, MetropolisUpdate):
                        value, moved = update.step(name, state, generator)
                        if i >= 0:
                            accepted, proposed = accepted + moved, proposed + 1
                    else:
                        value = update(state, generator)
                    state[name] = history.checked(name, value, state)
                if i >= 0:
                    history.store(state, chain, i)
                advance(1)

    diagnostics = diagnose(history.draws)
    exact = [name for name, f in updates.items() if not isinstance(f, MetropolisUpdate)]
    excused = history.may_be_constant(np.isnan(diagnostics.rhat), exact)
    doubt = poor_mixing(history.draws, diagnostics, labels, excused)
    if doubt := doubt or history.never_changed():
        warn(doubt)
    return Chains(
        history.draws,
        labels,
        "Gibbs sampling",
        acceptance_rate=accepted / proposed if proposed else 1.0,
        n_evaluations=sweeps * len(updates),
        divergent_draws=np.empty((0, len(labels))),
        _diagnostics=diagnostics,
        _variables=history.with_whole_marked(),
    )


def metropolis_update(
    log_conditional: Callable[[Any, dict[str, Any]], Any],
    *,
    step: Any,
    support: Any = None,
) -> "MetropolisUpdate":
    """A random-walk step for `gibbs`, where a conditional is awkward (chapter 22).

    Parameters
    ----------
    log_conditional : callable
        ``log_conditional(value, state)`` is the log of the variable's conditional
        density at one value, up to a constant, given the others in ``state``.
    step : float or array_like
        The standard deviation of the normal steps, in the variable's own units. An
        array moves as a whole, and may have one for each entry, or a covariance.
    support : pair of float, optional
        (low, high). Proposals outside it are rejected without being evaluated.

    Returns
    -------
    object
        An entry for the `updates` of `gibbs`.

    Examples
    --------
    If x is Gamma(3) and y given x is N(x, 1), then y has mean 3.

    >>> import numpy as np
    >>> import bayescomp as bc
    >>> def log_x(x, state):
    ...     return 2 * np.log(x) - x - (state["y"] - x)**2 / 2
    >>> updates = {
    ...     "x": bc.metropolis_update(log_x, step=2, support=(0, np.inf)),
    ...     "y": lambda state, rng: rng.normal(state["x"], 1),
    ... }
    >>> result = bc.gibbs(updates, {"x": 1, "y": 1}, 5000, rng=1)
    >>> print(f"{result['y'].mean():.0f}")
    3
    """
    return MetropolisUpdate(Conditional(log_conditional, support), step)


class MetropolisUpdate:
    """What `metropolis_update` returns. It keeps nothing from one step to the next."""

    def __init__(self, conditional: Conditional, step: Any) -> None:
        self._conditional = conditional
        self._root = step_root(step, len(step) if np.ndim(step) else 1)

    def step(
        self, name: str, state: dict[str, Any], rng: np.random.Generator
    ) -> tuple[Any, bool]:
        """The variable's next value, and whether that is a move."""
        x = state[name]
        if len(self._root) == 1:
            shape = None if isinstance(x, float) else np.shape(x) or None
            y = x + rng.normal(0, self._root.item(), shape)
        elif len(self._root) == np.size(x):
            y = x + (self._root @ rng.standard_normal(x.size)).reshape(x.shape)
        else:
            raise BayescompError(
                f"step is for {len(self._root)} coordinates, but {name} has "
                f"{np.size(x)}."
            )
        # The others have moved since the last step, so f(x) too is evaluated afresh.
        log_ratio = self._conditional.log_ratio(name, y, x, state)
        accepted = bool(-rng.standard_exponential() < log_ratio)
        return (y if accepted else x), accepted
