"""One algorithm, run for a given number of steps, as the taught samplers do it."""

from collections.abc import Callable
from typing import Any

from .._core.arguments import as_whole
from .._core.blocks import require_memory
from .._core.budget import running
from .._core.errors import warn
from .._core.free_target import FreeTarget
from .._core.model import Model
from .._core.rng import Source
from .._core.types import Rng
from .._search.normal import Normal
from ._funnel import find_neck
from ._kernel import Kernel
from ._modes import climb_from, find_modes
from ._outset import Outset, at_start, count_chains, first_state, search
from ._record import Record
from ._run import Run
from ._warmup import fixed_warm_up
from .result import Chains


def run_chains(
    kernel: Kernel | Callable[[Normal], Kernel],
    model: Model,
    size: Any,
    chains: Any,
    warmup: Any,
    progress: bool | None,
    rng: Rng,
) -> Chains:
    """Warm up, keep `size` draws from each chain, and warn of any doubt.

    A kernel is run as it is, from the user's start. A function is given the search's
    fit to the target, and the kernel that it returns is tuned.
    """
    size, warmup = as_whole(size), as_whole(warmup, "warmup")
    chains, generator = count_chains(model.start, chains), Source(rng).generator()
    require_memory(8 * chains * size * model.transform.dim, f"{chains * size:,} draws")
    with running(model, progress) as budget:
        target = FreeTarget(model, budget)
        budget.forecast(chains * (warmup + size))
        if isinstance(kernel, Kernel):
            run = Run(kernel, target, at_start(target, chains), generator)
            record = _as_given(run, warmup, size)
        else:
            outset = search(target, generator)
            state = first_state(target, outset.fits, chains, generator, warmup)
            run = Run(kernel(outset.fits[0]), target, state, generator)
            record = _tuned(run, outset, warmup, size)
        doubt, result = record.doubt(), record.result()
    if doubt:
        warn(doubt)
    return result


def _tuned(run: Run, outset: Outset, warmup: int, size: int) -> Record:
    """If paths diverge or meet a neck, they start again with shorter steps."""
    warm, budget = fixed_warm_up(run, warmup), run.target.budget
    budget.forecast(size * warm.cost_of_a_step)
    if warmup and warm.kernel.has_paths:
        run = warm.afresh().extend(size, most_divergent=0)
        if not (run.divergent or find_neck(run)):
            return Record(run, outset)
        warm.kernel = warm.kernel.cautious()
        budget.forecast(2 * size * warm.cost_of_a_step)
    run = warm.afresh().extend(size)
    return Record(run, outset, find_neck(run))


def _as_given(run: Run, warmup: int, size: int) -> Record:
    """Chains that began together agree even if all have missed a mode, so look for one.

    A kernel with no shape has the user's own proposal. Its target may be discrete, and
    is called only at the points proposed.
    """
    run = (run.extend(1, thin=warmup) if warmup else run).afresh().extend(size)
    if run.kernel.shape is None or not size:
        return Record(run, Outset([]))
    summit, _ = climb_from(run.target, run.state.x[0])
    return Record(
        run, Outset(*find_modes(run.target, summit, run.state.x[:1], run.rng))
    )
