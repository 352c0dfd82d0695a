"""The multivariate normal distribution (chapter 6).

If W holds independent standard normals and A A' = cov, then mean + A W is normal with
that mean and covariance. The Cholesky factor is one such A. The eigendecomposition
gives another, which exists even when the covariance is singular.
"""

import math
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg

from .._core.arguments import as_choice, as_finite, as_floats, as_points
from .._core.blocks import fill
from .._core.errors import BayescompError, describe, warn
from .._core.rng import Source
from .._core.types import Floats, Ints, Rng
from ._multivariate_normal.conditioning import Conditional, is_doubtful, regress
from ._multivariate_normal.roots import PseudoInverse, square_root, standardise
from .transforms import box_muller

__all__ = ["MultivariateNormal"]

_MOST_SDS = 1e150  # so that the square of a distance is still a float
_ADD_NOISE = "add the variance of a measurement error to the diagonal"


class _Derivation(NamedTuple):
    """How a marginal or a conditional was made from the normal that a caller built."""

    origin: "MultivariateNormal"
    rest: Ints  # which of the origin's coordinates it has
    known: Ints
    given: Floats


class MultivariateNormal:
    """The normal distribution in d dimensions, singular or not (chapter 6).

    Parameters
    ----------
    mean : array_like
        The mean, of length d.
    cov : array_like
        The covariance: d by d, symmetric and positive semi-definite.
    method : {"cholesky", "eigen"}, optional
        How to find the square root of `cov`. By default Cholesky's method is used
        unless `cov` is singular. The choice changes the draws, but not their
        distribution.

    Raises
    ------
    BayescompError
        If no random vector has this covariance.

    Notes
    -----
    The rank, and whether the matrix is a covariance at all, are judged from the
    correlations, so the variables may be on any scales. An eigenvalue of the
    correlation matrix counts as zero if it is below about 1e-15 d times the largest,
    or negative by no more than about 1e-10 times the largest. That becomes 1e-5 if
    every entry of `cov` is a single-precision number.

    Examples
    --------
    >>> import bayescomp as bc
    >>> pair = bc.MultivariateNormal([0, 10], [[4, 3], [3, 9]])
    >>> x = pair.sample(100_000, rng=1)
    >>> print(x.shape, f"{(x[:, 0] * (x[:, 1] - 10)).mean():.0f}")
    (100000, 2) 3
    >>> second = pair.condition(0, 2.0)  # given that the first is 2
    >>> print(f"mean {second.mean[0]:.2f}, variance {second.cov[0, 0]:.2f}")
    mean 11.50, variance 6.75
    """

    def __init__(
        self,
        mean: ArrayLike,
        cov: ArrayLike,
        *,
        method: Literal["cholesky", "eigen"] | None = None,
    ) -> None:
        as_choice(method, "method", ("cholesky", "eigen", None))
        self._mean = np.atleast_1d(as_finite(mean, "mean", ndim=None))
        self._cov = np.atleast_2d(as_finite(cov, "cov", ndim=None))
        d = self._mean.size
        if not d or self._mean.shape != (d,) or self._cov.shape != (d, d):
            raise BayescompError(
                "mean must be a vector of d >= 1 numbers and cov a d by d matrix, but "
                f"their shapes are {self._mean.shape} and {self._cov.shape}."
            )
        self._scale, correlation = standardise(self._cov)
        self._root = square_root(correlation, method, self._cov)
        self._derivation: _Derivation | None = None

    @property
    def mean(self) -> Floats:
        """The mean, of shape ``(d,)``."""
        return self._mean.copy()

    @property
    def cov(self) -> Floats:
        """The covariance, of shape ``(d, d)``."""
        return self._cov.copy()

    @property
    def rank(self) -> int:
        """The dimension of the subspace in which the draws lie: d unless singular."""
        return self._root.rank

    @property
    def factor(self) -> Floats:
        """The d by d matrix A, with ``A @ A.T`` equal to `cov`, that makes the draws.

        It is the lower Cholesky factor, or else the symmetric square root of the
        correlation matrix with each row multiplied by its standard deviation.
        """
        return self._scale[:, None] * self._root.matrix

    @property
    def precision(self) -> Floats:
        """The inverse of the covariance, which must not be singular."""
        self._require_full_rank("precision matrix")
        whiten = self._inverse.matrix / self._scale
        return whiten.T @ whiten

    def sample(
        self, size: float, *, progress: bool | None = None, rng: Rng = None
    ) -> Floats:
        """Draw `size` vectors, as the rows of an array of shape ``(size, d)``.

        `progress` says whether to show a progress bar, and `rng` is a seed, a
        generator or any other source of uniforms.
        """
        source, factor, d = Source(rng), self.factor, len(self._mean)

        def draw(n: int) -> Floats:
            """Algorithm 6.1: mean + A W, for n vectors W of standard normals."""
            x = box_muller(n * d, rng=source).reshape(n, d) @ factor.T
            x += self._mean
            return x

        return fill(draw, size, shape=(d,), progress=progress)

    def quadratic_form(self, x: ArrayLike) -> Any:
        """The squared distance (x - mean)' inverse(cov) (x - mean).

        For a draw it is chi-square with `rank` degrees of freedom. A singular
        covariance has its pseudo-inverse used, and the distance of a point that
        cannot be drawn is infinite. Shapes are as for `logpdf`.

        Examples
        --------
        >>> import bayescomp as bc
        >>> twins = bc.MultivariateNormal([0, 0], [[1, 1], [1, 1]])
        >>> twins.quadratic_form([[2, 2], [2, 1]]).round(6).tolist()
        [4.0, inf]
        """
        points, d = as_floats(x, "x"), len(self._mean)
        points = points[..., None] if d == 1 and points.ndim < 2 else points
        points = as_points(points, (d,))
        with np.errstate(over="ignore", invalid="ignore"):
            z = (points - self._mean) / self._scale
            w = z @ self._inverse.matrix.T
            distance = np.einsum("...i,...i", w, w)
            beyond = np.isnan(distance) & ~np.isnan(z).any(axis=-1)  # inf - inf
            if self.rank < d:
                magnitude = (np.abs(points) + np.abs(self._mean)) / self._scale
                beyond |= self._inverse.misses(z, magnitude)
        return np.where(beyond, np.inf, distance)[()]

    def logpdf(self, x: ArrayLike) -> Any:
        """The log-density: one number for a point, or n for an ``(n, d)`` array.

        If d is 1, a plain list of numbers counts as that many points. A singular
        normal has no density, and asking for it is an error.
        """
        self._require_full_rank("density")
        log_volume = self._inverse.log_determinant + np.log(self._scale).sum()
        constant = log_volume + self.rank * math.log(2 * math.pi) / 2
        return -self.quadratic_form(x) / 2 - constant

    def marginal(self, indices: Any) -> "MultivariateNormal":
        """The distribution of the coordinates at `indices`, in the order given.

        `indices` is an integer, a list of them, a slice or a mask, counting from 0.

        Examples
        --------
        >>> import bayescomp as bc
        >>> pair = bc.MultivariateNormal([0, 10], [[4, 3], [3, 9]])
        >>> pair.marginal(1).cov
        array([[9.]])
        """
        kept = self._as_indices(indices)
        if not len(kept):
            raise BayescompError("indices must name at least one coordinate.")
        result = MultivariateNormal(self._mean[kept], self._cov[np.ix_(kept, kept)])
        if self._derivation:
            rest = self._derivation.rest[kept]
            result._derivation = self._derivation._replace(rest=rest)
        return result

    def condition(
        self,
        indices: Any,
        values: ArrayLike,
        *,
        form: Literal["covariance", "precision"] = "covariance",
    ) -> "MultivariateNormal":
        """The distribution of the other coordinates, given those at `indices`.

        Parameters
        ----------
        indices : int, list of int, slice or mask
            The coordinates that are known, counting from 0.
        values : float or array_like
            Their values, in the same order.
        form : {"covariance", "precision"}
            Which of the two formulas to use. They give the same distribution, but
            the precision form needs a covariance that is not singular.

        Returns
        -------
        MultivariateNormal
            The remaining coordinates, in their original order.

        Raises
        ------
        BayescompError
            If the known coordinates are tied together, and `values` break the tie.

        Warns
        -----
        ReliabilityWarning
            If rounding may have changed a conditional variance by more than 1%, or a
            mean by more than a tenth of its sd. Closely spaced exact values of a
            smooth process do this: what they say about distant points lies in digits
            that `cov` does not hold.

        Notes
        -----
        Errors below 1e-4 of a coordinate's sd before conditioning get no warning, and
        a conditional sd below about 1e-7 of it counts as zero. So do not imitate a
        flat prior by a variance that is 1e13 times that of the posterior.

        Examples
        --------
        >>> import bayescomp as bc
        >>> walk = bc.MultivariateNormal([0, 0, 0], [[1, 1, 1], [1, 2, 2], [1, 2, 3]])
        >>> middle = walk.condition([0, 2], [1, 5], form="precision")
        >>> print(f"mean {middle.mean[0]:.1f}, variance {middle.cov[0, 0]:.1f}")
        mean 3.0, variance 0.5
        """
        as_choice(form, "form", ("covariance", "precision"))
        known = self._as_indices(indices)
        rest = np.delete(np.arange(len(self._mean)), known)
        given = np.atleast_1d(as_finite(values, "values", ndim=None))
        if given.shape != known.shape:
            raise BayescompError(
                f"indices name {len(known)} coordinate(s), but values has shape "
                f"{given.shape}."
            )
        if not len(rest):
            raise BayescompError("indices must leave at least one coordinate unknown.")

        derivation = _Derivation(self, rest, known, given)
        if self._derivation:
            origin, left, earlier, their_values = self._derivation
            all_known = np.r_[earlier, left[known]], np.r_[their_values, given]
            derivation = _Derivation(origin, left[rest], *all_known)
        if form == "precision":
            result = self._by_precision(rest, known, given)
        else:
            # Condition the original normal on all that is known at once. One step at
            # a time, rounding errors would build up and be mistaken for variance.
            result = MultivariateNormal._by_covariance(*derivation)
        result._derivation = derivation
        return result

    def _by_covariance(
        self, rest: Ints, known: Ints, given: Floats
    ) -> "MultivariateNormal":
        """Regress the rest on the known coordinates, and keep the residual."""
        mean, scale, both = self._mean[known], self._scale[known], np.r_[known, rest]
        _, correlation = standardise(self._cov[np.ix_(both, both)])
        z, magnitude = self._in_sds(known, given), (abs(given) + abs(mean)) / scale
        conditional = regress(correlation, self._root.error, z, magnitude)
        if conditional is None:
            raise BayescompError(
                f"The values {describe(given)} are impossible: the covariance of these "
                "coordinates is singular, so some of them fix the others. Condition on "
                f"fewer, or {_ADD_NOISE}."
            )
        return self._in_units(rest, conditional)

    def _by_precision(
        self, rest: Ints, known: Ints, given: Floats
    ) -> "MultivariateNormal":
        """The precision is Q11, and the mean moves by -inverse(Q11) Q12 z."""
        self._require_full_rank("precision matrix")
        z = self._in_sds(known, given)
        whiten = self._inverse.matrix  # Q is whiten' whiten
        # This gives Q11 = upper' upper without forming Q, which would lose digits.
        basis, upper = np.linalg.qr(whiten[:, rest])
        root = linalg.solve_triangular(upper, np.eye(len(rest)))
        gain = -root @ (basis.T @ whiten[:, known])
        shift, size = gain @ z, 1 + np.abs(gain).sum(axis=1)
        w = whiten[:, known] @ z + whiten[:, rest] @ shift
        sensitivity = np.abs(w @ whiten[:, known]).sum()
        doubtful = is_doubtful(shift, (root**2).sum(axis=1), size, sensitivity)
        return self._in_units(rest, Conditional(shift, root, doubtful))

    def _in_sds(self, known: Ints, given: Floats) -> Floats:
        """How many standard deviations the given values are from their means."""
        with np.errstate(over="ignore"):
            z = (given - self._mean[known]) / self._scale[known]
        if (np.abs(z) > _MOST_SDS).any():
            raise BayescompError(
                f"The values {describe(given)} are impossible: one is more than 1e150 "
                "standard deviations from its mean."
            )
        return z

    def _in_units(self, rest: Ints, conditional: Conditional) -> "MultivariateNormal":
        """The conditional in the caller's units, with a warning if it is in doubt."""
        shift, root, doubtful = conditional
        if doubtful.any():
            warn(
                "The known coordinates so nearly fix one another that rounding may "
                "have changed the conditional mean or variance materially. Condition "
                f"on fewer, or {_ADD_NOISE}."
            )
        scale = self._scale[rest]
        factor = scale[:, None] * root
        return MultivariateNormal(self._mean[rest] + scale * shift, factor @ factor.T)

    @cached_property
    def _inverse(self) -> PseudoInverse:
        return PseudoInverse(self._root)

    def _require_full_rank(self, wanted: str) -> None:
        if self.rank < len(self._mean):
            raise BayescompError(
                f"cov is singular, with rank {self.rank} of {len(self._mean)}, so "
                f"there is no {wanted}. Take a marginal of fewer coordinates, or "
                f"{_ADD_NOISE}."
            )

    def _as_indices(self, indices: Any) -> Ints:
        d = len(self._mean)
        try:
            key = list(indices) if isinstance(indices, tuple) else indices
            chosen = np.atleast_1d(np.arange(d)[key])
            if chosen.ndim > 1 or len(set(chosen)) < len(chosen):
                raise IndexError
        except (IndexError, TypeError, ValueError, OverflowError):
            raise BayescompError(
                f"indices must be different whole numbers from 0 to {d - 1}, but are "
                f"{indices!r:.60}."
            ) from None
        return chosen

    def __repr__(self) -> str:
        d = len(self._mean)
        return (
            f"MultivariateNormal(mean {describe(self._mean)}, rank {self.rank} of {d})"
        )
