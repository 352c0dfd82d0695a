"""The centre of a Cauchy distribution, from ten observations (chapter 9).

The model is y_i ~ Cauchy(theta, 1), with the prior theta ~ N(0, 25).
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from .._core.arguments import as_floats
from .._core.types import Floats

__all__ = ["DATA", "LOG_CONSTANT", "PRIOR_SD", "log_posterior"]

#: The observations, in increasing order.
DATA = (-21.847, -0.718, 3.069, 3.616, 4.462, 4.768, 4.880, 5.218, 5.355, 5.726)
#: The standard deviation of the normal prior, whose mean is zero.
PRIOR_SD = 5.0
#: What must be added to ``log_posterior`` to give log(prior × likelihood).
LOG_CONSTANT = -math.log(PRIOR_SD * math.sqrt(2 * math.pi) * math.pi ** len(DATA))


def log_posterior(theta: ArrayLike) -> Floats:
    """The log of exp(-theta²/50) / prod(1 + (theta - y_i)²), for each theta.

    Examples
    --------
    >>> from bayescomp.examples import cauchy_location
    >>> cauchy_location.log_posterior([0.0, 4.7]).round(2)
    array([-31.24, -13.89])
    """
    theta = as_floats(theta, "theta")
    with np.errstate(over="ignore"):
        # One logarithm instead of ten. The product overflows only beyond 1e15, and
        # the -inf that then results is right to the last bit of the density.
        product = math.prod(1 + (theta - y) ** 2 for y in DATA)
        return -0.5 * (theta / PRIOR_SD) ** 2 - np.log(product)
