"""Comparing models by how well they predict what was left out (chapter 29)."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .._core.arguments import as_finite
from .._core.errors import BayescompError, warn
from .._core.formatting import as_table
from .._core.thresholds import UNDERFLOW_DEPTH
from .._core.types import Floats, Ints
from ..chains.diagnostics import standard_error
from ..integration._pareto import fit_tails, k_limit, tail_length
from ..integration.estimate import Estimate
from ._comparison import LogLikelihood, holds_draws

__all__ = ["Comparison", "LooResult", "compare", "loo"]

_MOST_NAMED = 5  # observations in a warning


def loo(log_likelihood: ArrayLike) -> "LooResult":
    """Score a model by leave-one-out cross-validation, from one fit (chapter 29).

    Weighting the posterior draws by 1 / p(y_i | draw) takes observation i out of the
    posterior. The largest weights are smoothed by a fitted Pareto tail, as in Vehtari,
    Gelman and Gabry (2017). The observations must be independent given the parameters.

    Parameters
    ----------
    log_likelihood : array or DataFrame
        log p(y_i | draw), with all its constants and without the prior, in shape
        ``(draws, observations)`` or ``(chains, draws, observations)``. Keep each
        chain's draws together and in order, as ``result.apply`` does. An array is
        not copied, and may be single precision or a ``np.memmap``.

    Returns
    -------
    LooResult

    Warns
    -----
    ReliabilityWarning
        If the weights of some observations have too heavy a tail. It names them.

    Examples
    --------
    Five measurements are N(mu, 1), and mu has a flat prior.

    >>> import numpy as np
    >>> from scipy import stats
    >>> import bayescomp as bc
    >>> y = np.array([-0.9, -0.4, 0.1, 0.6, 1.1])
    >>> mu = np.random.default_rng(1).normal(y.mean(), 5**-0.5, (4000, 1))
    >>> bc.loo(stats.norm.logpdf(y, mu)).elpd
    -6.73 ± 0.66
    """
    terms = LogLikelihood(log_likelihood)
    parts, shares = [], np.zeros(terms.n_draws)
    for block in terms.blocks():
        *scores, share = _leave_out(block)
        parts.append(scores)
        shares += share
    pointwise, in_sample, k = map(np.concatenate, zip(*parts, strict=True))

    # Each score is about -log(mean w). So, to first order, their sum has the error of
    # the sum over draws of w / sum(w), added up over the observations.
    error, _ = standard_error(shares.reshape(1, terms.chains, -1))
    pointwise.flags.writeable = k.flags.writeable = False
    result = LooResult(
        elpd=_total(pointwise),
        pointwise=pointwise,
        pareto_k=k,
        n_effective_parameters=float(np.sum(in_sample - pointwise)),
        monte_carlo_error=terms.n_draws * error.item() if np.ptp(shares) else 0.0,
        n_draws=terms.n_draws,
    )
    if len(result.unreliable):
        warn(_large_k_message(result, terms))
    return result


def _leave_out(log_p: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """Score a few observations, each with a row of log p(y_i | draw).

    Returns log p(y_i | the others), log p(y_i | all), k, and each draw's share of the
    weights, summed over these observations.
    """
    size = log_p.shape[1]
    least = log_p.min(axis=1)
    log_w = least[:, None] - log_p  # w = 1 / p, scaled so that the largest is one
    w = np.exp(log_w)
    shares = (1 / w.sum(axis=1)) @ w
    # exp is the costly step, so p is taken from w unless that could overflow.
    if log_w.min() > -UNDERFLOW_DEPTH:
        in_sample = least + np.log(np.mean(1 / w, axis=1))
    else:
        in_sample = special.logsumexp(log_p, axis=1) - math.log(size)

    body = size - tail_length(size) - 1  # the draws below the tail and its threshold
    log_w.partition(body, axis=1)
    w.partition(body, axis=1)
    raw = np.sort(log_w[:, body:], axis=1)
    k, smoothed = fit_tails(raw, log=True)

    # The estimate is sum(w p) / sum(w), and w p = exp(least) where w is not smoothed.
    log_wp = np.logaddexp(math.log(body), special.logsumexp(smoothed - raw, axis=1))
    total = w[:, :body].sum(axis=1) + np.exp(smoothed).sum(axis=1)
    return least + log_wp - np.log(total), in_sample, k, shares


def _total(pointwise: Floats) -> Estimate:
    """A sum over observations, which are a sample from those that might have been."""
    n = len(pointwise)
    return Estimate(pointwise.sum(), math.sqrt(n) * pointwise.std(ddof=1), n)


def _large_k_message(result: "LooResult", terms: LogLikelihood) -> str:
    worst, k, n = result.unreliable, result.pareto_k, terms.n_observations
    named = [f"{terms.name(i)} (k = {k[i]:.2f})" for i in worst[:_MOST_NAMED]]
    message = (
        f"Pareto k is above {k_limit(result.n_draws):.2g} for {len(worst):,} of {n:,} "
        f"observations{', counted from 0' if terms.labels is None else ''}: "
        f"{', '.join(named)}{' and others' if len(worst) > _MOST_NAMED else ''}. Their "
        "scores are unreliable, and probably too high. Check those rows of the data, "
        "then fit again without each, or use a model that depends less on them."
    )
    if k[worst[-1]] <= k_limit(10**9):
        message += f" More than these {result.n_draws:,} draws may also help."
    if len(worst) > n / 2:
        message += (
            " When so many fail, check that the draws are from the posterior, and that "
            "each column is the term of one observation, not a sum. If each "
            "observation has a parameter of its own, integrate it out."
        )
    return message


@dataclass(frozen=True, eq=False, repr=False)
class LooResult:
    """A model's leave-one-out score, as `loo` returns it (chapter 29).

    Attributes
    ----------
    elpd : Estimate
        The expected log predictive density: the sum of `pointwise`. Higher is better.
        Its standard error comes from having only these observations, and more draws
        do not reduce it. For the error of a difference, use `compare`.
    pointwise : ndarray
        log p(y_i | the other observations), for each i.
    pareto_k : ndarray
        The Pareto k of each observation's weights. It is -inf if the largest weights
        are all equal, and NaN if too few of them differ for a fit.
    n_effective_parameters : float
        How much better the model scores on the observations when it has seen them.
        In a model that fits, with weak priors, it is near the number of parameters.
    monte_carlo_error : float
        The standard error of `elpd` over new draws for the same data. It allows for
        autocorrelation, and is too small if some k is large.
    n_draws : int
        The number of posterior draws.

    Examples
    --------
    >>> import numpy as np
    >>> from scipy import stats
    >>> import bayescomp as bc
    >>> rng = np.random.default_rng(1)
    >>> y = rng.normal(size=50)
    >>> mu = rng.normal(y.mean(), 50**-0.5, (4000, 1))
    >>> bc.loo(stats.norm.logpdf(y, mu))
    Leave-one-out score of 50 observations, from 4,000 draws
      elpd                  -66.3 ± 5.0
      Monte Carlo error     0.02
      effective parameters  0.8
      largest Pareto k      0.15 (0 above 0.7)
    """

    elpd: Estimate
    pointwise: Floats
    pareto_k: Floats
    n_effective_parameters: float
    monte_carlo_error: float
    n_draws: int

    @property
    def unreliable(self) -> Ints:
        """The positions of the observations whose k is too large, worst first.

        The limit is 0.7, or 1 - 1 / log10(n_draws) if that is less.
        """
        large = np.flatnonzero(self.pareto_k > k_limit(self.n_draws))
        return large[np.argsort(-self.pareto_k[large], kind="stable")]

    def __repr__(self) -> str:
        return (
            f"Leave-one-out score of {len(self.pointwise):,} observations, from "
            f"{self.n_draws:,} draws\n"
            f"  elpd                  {self.elpd.value:.1f} ± {self.elpd.stderr:.1f}\n"
            f"  Monte Carlo error     {self.monte_carlo_error:.2f}\n"
            f"  effective parameters  {self.n_effective_parameters:z.1f}\n"
            f"  largest Pareto k      {np.fmax.reduce(self.pareto_k):z.2f} "
            f"({len(self.unreliable):,} above {k_limit(self.n_draws):.2g})"
        )


def compare(models: Mapping[Any, "LooResult | ArrayLike"]) -> "Comparison":
    """Rank models by their leave-one-out scores, with paired errors (chapter 29).

    The scores must be for the same observations in the same order, with y on the same
    scale and no constant left out. Only the number of observations can be checked.

    Parameters
    ----------
    models : dict
        For each name, the result of `loo`. Scores from elsewhere, such as new fits
        for the observations with a large k, may be given as a vector that holds
        log p(y_i | the others) for each i.

    Returns
    -------
    Comparison

    Examples
    --------
    >>> import numpy as np
    >>> from scipy import stats
    >>> import bayescomp as bc
    >>> rng = np.random.default_rng(1)
    >>> y = rng.normal(1, 1, size=50)
    >>> mu = rng.normal(y.mean(), 50**-0.5, (4000, 1))
    >>> fitted = bc.loo(stats.norm.logpdf(y, mu))
    >>> bc.compare({"mean zero": stats.norm.logpdf(y), "mean fitted": fitted})
    model         elpd  difference  its stderr  eff. parameters  large k
    mean fitted  -66.3         0.0         0.0              0.8        0
    mean zero    -88.6       -22.3         6.1                -        -
    """
    if not isinstance(models, Mapping) or len(models) < 2:
        raise BayescompError(
            "compare takes a dict of two or more models, such as "
            '{"line": bc.loo(...), "curve": bc.loo(...)}.'
        )
    scores = {name: _pointwise(name, model) for name, model in models.items()}
    if len({len(each) for each in scores.values()}) > 1:
        counts = ", ".join(f"{name!r} has {len(s):,}" for name, s in scores.items())
        raise BayescompError(
            f"The models were scored on different numbers of observations: {counts}. "
            "A score is a sum over rows, so fit every model to the same rows. Did a "
            "missing value remove some rows from one model only?"
        )
    names = sorted(scores, key=lambda name: -scores[name].sum())
    return Comparison(
        elpd={name: _total(scores[name]) for name in names},
        difference={name: _total(scores[name] - scores[names[0]]) for name in names},
        _results={name: m for name, m in models.items() if isinstance(m, LooResult)},
    )


def _pointwise(name: Any, model: Any) -> Floats:
    if isinstance(model, LooResult):
        return model.pointwise
    scores = as_finite(model, f"models[{name!r}]", ndim=None)
    if holds_draws(model) or scores.ndim != 1 or len(scores) < 2:
        raise BayescompError(
            f"models[{name!r}] must be the result of bc.loo(log_likelihood), or a "
            f"vector with a score for each observation, but is a "
            f"{type(model).__name__} of shape {scores.shape}."
        )
    return scores


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """Models in order of their scores, as `compare` returns them (chapter 29).

    It prints as a table, in which "large k" counts a model's unreliable observations.

    Attributes
    ----------
    elpd : dict of Estimate
        Each model's score, from the best to the worst.
    difference : dict of Estimate
        Each model's score minus the best one's. The standard error is that of the sum
        of the differences for each observation. It tends to be too small with under
        about a hundred observations, or for models that predict almost alike.

    Examples
    --------
    >>> import bayescomp as bc
    >>> table = bc.compare({"a": [-1.0, -2.5, -1.5], "b": [-1.0, -2.0, -0.5]})
    >>> list(table.elpd)
    ['b', 'a']
    >>> table.difference["a"]
    -1.50 ± 0.87
    """

    elpd: dict[Any, Estimate]
    difference: dict[Any, Estimate]
    _results: dict[Any, LooResult]

    def __repr__(self) -> str:
        rows = [
            ["model", "elpd", "difference", "its stderr", "eff. parameters", "large k"]
        ]
        for name, gap in self.difference.items():
            numbers = self.elpd[name].value, gap.value, gap.stderr
            row = [str(name), *(f"{x:z.1f}" for x in numbers), "-", "-"]
            if result := self._results.get(name):
                row[-2] = f"{result.n_effective_parameters:z.1f}"
                row[-1] = f"{len(result.unreliable):,}"
            rows.append(row)
        if not self._results:
            rows = [row[:-2] for row in rows]
        return as_table(rows)
