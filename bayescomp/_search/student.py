"""The multivariate Student t, as a proposal with a normal's shape and heavier tails."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg, special

from .._core.arguments import as_floats, as_whole
from .._core.errors import BayescompError
from .._core.rng import Source
from .._core.types import Floats, Rng


def standard_draws(
    n: int, d: int, df: float | Floats, rng: np.random.Generator
) -> Floats:
    """Rows from the standard t. `df` is one number, or one for each of the n rows."""
    z = rng.standard_normal((n, d))
    z /= np.sqrt(rng.chisquare(df, n) / df)[:, None]
    return z


def log_density(squares: Floats, d: int, df: float) -> Floats:
    """That of the standard t in d dimensions, at points of these squared lengths."""
    # The beta function keeps the digits that two log-gammas lose when df is large.
    log_ratio = math.lgamma(d / 2) - float(special.betaln(df / 2, d / 2))
    constant = log_ratio - d / 2 * math.log(df * math.pi)
    return constant - (df + d) / 2 * np.log1p(squares / df)


@dataclass(frozen=True, eq=False, repr=False)
class StudentT:
    """The law of loc + root @ z, where z is a standard multivariate t.

    SciPy's takes the shape matrix itself, and calls it singular as soon as the
    coordinates' scales are a factor of 1e5 apart.
    """

    loc: Floats
    root: Floats  # lower triangular
    df: float

    @property
    def shape(self) -> Floats:
        return self.root @ self.root.T

    def rvs(self, size: int = 1, random_state: Rng = None) -> Floats:
        n, rng = as_whole(size), Source(random_state).generator()
        return self.loc + standard_draws(n, len(self.loc), self.df, rng) @ self.root.T

    def logpdf(self, x: ArrayLike) -> Any:
        points, d = as_floats(x, "x"), len(self.loc)
        if points.shape[-1:] != (d,):
            raise BayescompError(
                f"x must hold points of {d} coordinates along its last axis, but has "
                f"shape {points.shape}."
            )
        centred = (points - self.loc).reshape(-1, d).T
        z = linalg.solve_triangular(self.root, centred, lower=True, check_finite=False)
        standard = log_density(np.einsum("ij,ij->j", z, z), d, self.df)
        values = standard - np.log(self.root.diagonal()).sum()
        return values.reshape(points.shape[:-1])[()]

    def pdf(self, x: ArrayLike) -> Any:
        return np.exp(self.logpdf(x))

    def __repr__(self) -> str:
        return f"Student t in {len(self.loc)} dimensions, with df = {self.df:g}"
