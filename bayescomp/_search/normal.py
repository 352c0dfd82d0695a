"""A normal density that stands in for a target near one of its peaks."""

from typing import NamedTuple

import numpy as np
from scipy import linalg

from .._core.types import Floats


class Normal(NamedTuple):
    """The law of mean + root @ z, standing for about exp(log_mass) of the target."""

    mean: Floats
    root: Floats  # lower triangular, with a positive diagonal
    log_mass: float = 0.0

    def standardize(self, u: Floats) -> Floats:
        """The z of each point, along the last axis."""
        centred = (u - self.mean).reshape(-1, len(self.mean))
        return (centred @ inverse(self.root).T).reshape(u.shape)

    def conditional_sd(self) -> Floats:
        """The standard deviation of each coordinate, given all the others."""
        return 1 / np.linalg.norm(inverse(self.root), axis=0)

    def rounded(self) -> "Normal":
        """The same to three digits, which rounding errors will hardly ever change."""
        # With 1 for 0.7 or 0.5 for 0.49, round numbers would fall exactly on a tie.
        places = np.floor(np.log10(0.7 * self.conditional_sd())).astype(int) - 2
        unit = np.array([float(f"1e{k}") for k in places])  # alike on every processor
        mean = np.floor(self.mean / unit + 0.49) * unit
        root = np.floor(self.root / unit[:, None] + 0.49) * unit[:, None]
        return Normal(mean, root, round(self.log_mass, 2))


def inverse(root: Floats) -> Floats:
    """That of a lower triangular matrix."""
    return linalg.lapack.dtrtri(root, lower=True)[0]


def cholesky(axes: Floats) -> Floats:
    """The Cholesky factor of axes.T @ axes, without squaring its condition number."""
    upper = np.triu(linalg.lapack.dgeqrf(axes)[0][: axes.shape[1]])
    return upper.T * np.sign(upper.diagonal())
