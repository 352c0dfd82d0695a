"""A finished run: its draws in the user's coordinates, judged and handed over."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._core.types import Floats
from . import _doubts
from ._funnel import Neck
from ._outset import Outset
from ._run import DIVERGENCE_RATE, Run
from .diagnostics import ChainDiagnostics, diagnose
from .result import Chains


@dataclass
class Record:
    """A run, with what the search saw before it and the neck that was found after."""

    run: Run
    outset: Outset
    neck: Neck | None = None

    @property
    def in_trouble(self) -> bool:
        """Whether there are signs of a funnel, which a longer run would not mend."""
        is_narrow = self.neck is not None and self.neck.is_narrow
        return is_narrow or self.run.divergence_rate > DIVERGENCE_RATE

    @cached_property
    def x(self) -> Floats:
        return self.run.target.model.transform.constrain(self.run.draws)

    @cached_property
    def diagnostics(self) -> ChainDiagnostics:
        return diagnose(self.run.target.model.start.points(self.x))

    def doubt(self) -> str | None:
        """The gravest reason not to trust the draws, if there is one."""
        target, model, modes = self.run.target, self.run.target.model, self.outset.fits
        if not self.x.size:
            return None
        rows = self.x.reshape(-1, self.x.shape[2])
        names, fixed = model.start.names, model.transform.fixed
        mixing = _doubts.poor_mixing(self.x, self.diagnostics, names, fixed)
        if mixing and (apart := _doubts.several_modes(target, modes)):
            mixing += f" {apart} The chains may seldom cross between them: try bc.smc."
        neck = _doubts.narrow_neck(target, rows, self.neck)
        doubt = (
            _doubts.out_of_floats(target, rows)
            or _doubts.too_many_modes(target, modes, self.outset.more_modes)
            or _doubts.divergences(self.run, rows)
            or " ".join(filter(None, [neck, mixing]))
        )
        if doubt:
            return doubt + _doubts.ask_if_log_is_missing(target)
        return _doubts.missed_mode(target, modes, self.run.draws)

    def result(self) -> Chains:
        """What the user gets."""
        run, model, notes = self.run, self.run.target.model, []
        if model.compiled:
            own = ", which also gave its gradient" * model.gradient_is_from_jax
            notes.append(f"The target was compiled by JAX{own}.")
        if apart := _doubts.several_modes(run.target, self.outset.fits):
            notes.append(f"{apart} A mean may lie between them.")
        began = np.reshape([u for _, _, u in run.divergent], (-1, run.target.dim))
        diverging = np.zeros(run.draws.shape[:2], dtype=bool)
        for chain, step, _ in run.divergent:
            diverging[chain, step * len(diverging.T) // run.n_steps] = True
        return Chains(
            model.start.points(self.x),
            model.start.names,
            run.kernel.name,
            float(run.moves.mean() / run.n_steps) if run.n_steps else np.nan,
            run.target.budget.spent,
            model.start.points(model.transform.constrain(began)),
            self.diagnostics,
            model.start.variables,
            model.start.by_name,
            tuple(notes),
            diverging,
        )
