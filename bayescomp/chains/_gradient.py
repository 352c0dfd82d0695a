"""Checks on a gradient, and on the paths that follow it."""

import numpy as np

from .._core.errors import BayescompError
from .._core.free_target import FreeTarget
from .._core.types import Floats, Mask
from .._search.peak import coordinate_scales
from ._kernel import Report, State

_SPACING = 1e-2  # of the differences, in each coordinate's own scale
# A smaller error in the gradient, per unit of that scale, does a chain no harm.
_TOLERANCE = 1e-3
_NEGLIGIBLE = 30.0  # a fall in log-density beyond which a point does not matter
_DIVERGENT = 1000.0  # an error in the energy that shows the steps to be unstable


def check_gradient(
    target: FreeTarget, centre: Floats, rng: np.random.Generator
) -> None:
    """Compare the user's gradient with central differences at two points near `centre`.

    At `centre` itself, which is often zero or the mode, a wrong term could vanish.
    JAX's gradient is right wherever it is finite, so only that is checked.
    """
    if not target.model.gradient:
        return
    shares = rng.uniform(0.2, 0.6, target.dim) * rng.choice([-1, 1], target.dim)
    if target.model.gradient_is_from_jax:
        u = centre + np.outer([1e-3, -1e-3], shares)
        failed = ~np.isfinite(target.gradient(u)).all(axis=1)
        return _require_defined(target, u[failed], -np.inf)
    scales = coordinate_scales(target.probe, centre)
    offset = target.model.transform.limit_steps(scales * shares)
    for u in (centre + offset, centre - offset):
        steps = np.multiply.outer([1, -1, 2, -2], _SPACING * np.diag(scales))
        values = target.probe(u + steps)
        near = (values[0] - values[1]) / (2 * _SPACING)
        far = (values[2] - values[3]) / (4 * _SPACING)
        usable = np.isfinite(near - far)
        if not usable.any():
            continue
        # With other rows, which show whether the function takes a block of them.
        given = target.gradient(u + np.outer([0, -0.1, -0.2], u - centre))[0] * scales
        # The differences' own error is curvature or a kink, and rounding that may be
        # single precision's.
        single = np.all(values == values.astype(np.float32))
        rounding = np.abs(values).max(axis=0) * (1e-6 if single else 1e-13)
        own_error = 10 * np.abs(near - far) + rounding / _SPACING
        allowed = own_error + _TOLERANCE * (1 + np.abs(near))
        if (wrong := usable & ~(np.abs(given - near) <= allowed)).any():
            i = int(wrong.argmax())
            raise _mismatch(target, u, i, np.array([given[i], near[i]]) / scales[i])


def _mismatch(target: FreeTarget, u: Floats, i: int, slopes: Floats) -> BayescompError:
    """The error for two slopes along coordinate i of u, which it gives for x."""
    transform = target.model.transform
    unit = np.outer([0, 1], np.arange(len(transform.fixed)) == transform.owners[i])
    of_jacobian, with_unit = transform.chain_rule(np.array([u, u]), 1.0 * unit)[:, i]
    claimed, found = (slopes - of_jacobian) / (with_unit - of_jacobian)
    return BayescompError(
        f"gradient does not match log_target in coordinate {transform.owners[i]} "
        f"({target.name(i)}). At {target.describe(u)} it gives {claimed:.5g}, but "
        f"differences of log_target give {found:.5g}. Look for a wrong sign or a "
        "missing term."
    )


def report_on_paths(
    target: FreeTarget, start: State, end: State, kinetic_gain: Floats, accepted: Mask
) -> Report:
    """Tell the paths that diverged from those that calmly met zero density."""
    calm = kinetic_gain + start.log_f - end.log_f < _DIVERGENT
    if np.count_nonzero(calm) == len(calm):
        return Report(accepted)
    outside = (kinetic_gain < _DIVERGENT) & (end.log_f == -np.inf)
    _require_defined(target, end.x[outside], start.log_f[outside] - _NEGLIGIBLE)
    diverged = np.flatnonzero(~calm & ~outside).tolist()
    return Report(accepted, diverged, int(outside.sum()))


def _require_defined(target: FreeTarget, u: Floats, least: Floats | float) -> None:
    """Refuse points where the gradient failed, if the log-density is above `least`."""
    if len(u) and (matters := target(u) > least).any():
        advice = "Look for 0/0, an overflow, or the log or root of a negative number."
        if target.model.gradient_is_from_jax:
            advice = (
                "JAX differentiates both branches of jnp.where, so a root or a log in "
                "the unused branch can make it NaN. Give that branch a safe argument, "
                "as in jnp.sqrt(jnp.where(x > 0, x, 1))."
            )
        raise BayescompError(
            f"The gradient is not finite at {target.describe(u[matters.argmax()])}, "
            f"although the value of log_target is fine there. {advice}"
        )
