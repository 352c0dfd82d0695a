"""Conjugate priors, for which Bayes' theorem is arithmetic (chapter 17).

An object stands for a belief about the parameter of one kind of data. It never
changes, and every family has the same parts:

``update(data)``
    The posterior, a new object of the same class. Data may come all at once or in
    steps, with the same result.
``distribution``
    The belief as a frozen SciPy distribution.
``predictive()``
    The distribution of the next observation.
``log_evidence(data)``
    log p(y), the log of the marginal likelihood of the data under this belief.
``is_proper``
    Whether the belief has a finite integral. An improper one (chapter 18) can be
    updated, but has no distribution, predictive or evidence: asking is an
    `ImproperError`.

With counts beyond about 1e10, rounding spoils the evidence and the predictive
probabilities of the discrete families, and a `ReliabilityWarning` says so.
"""

from ._beta import BetaBinomial, BetaGeometric
from ._gamma import GammaExponential, GammaPoisson, NormalPrecision
from ._normal import NormalInverseGamma, NormalMean

__all__ = [
    "BetaBinomial",
    "BetaGeometric",
    "GammaExponential",
    "GammaPoisson",
    "NormalInverseGamma",
    "NormalMean",
    "NormalPrecision",
]
