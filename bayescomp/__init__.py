"""Monte Carlo sampling and Bayesian computation.

Every method gives a right answer with its error, or a message that says what is wrong.

Named variates live with the method that makes them, in ``bayescomp.sampling``'s
modules ``inversion``, ``processes``, ``transforms`` and ``mixtures``. The conjugate
families are in ``bayescomp.inference.conjugate``, and pictures in ``bayescomp.plots``.
"""

from . import _compat
from ._core.errors import (
    BayescompError,
    BudgetError,
    EnvelopeError,
    ImproperError,
    NotLogConcaveError,
    ReliabilityWarning,
)
from .chains.automatic import mcmc
from .chains.diagnostics import ChainDiagnostics, chain_diagnostics
from .chains.gibbs import gibbs, metropolis_update
from .chains.hamiltonian import hamiltonian
from .chains.metropolis import metropolis
from .chains.result import Chains
from .chains.slice import slice_sample
from .chains.smc import SMCResult, smc
from .inference.bootstrap import BootstrapResult, bootstrap
from .inference.comparison import Comparison, LooResult, compare, loo
from .inference.intervals import (
    Summary,
    equal_tailed_interval,
    hpd_interval,
    hpd_region,
    summarize,
)
from .inference.jeffreys import fisher_information, jeffreys_prior
from .integration.estimate import Estimate
from .integration.importance import ImportanceEstimate, importance_sample
from .integration.laplace import LaplaceApproximation, laplace_approximation
from .integration.monte_carlo import monte_carlo
from .integration.quadrature import QuadratureResult, gauss_hermite
from .integration.reduced_estimate import (
    AntitheticEstimate,
    ControlVariateEstimate,
    ReducedEstimate,
)
from .integration.resampling import ResamplingResult, resample, weighted_resample
from .integration.variance_reduction import (
    antithetic,
    control_variates,
    sobol,
    stratified,
)
from .integration.weights import WeightDiagnostics, weight_diagnostics
from .prng.battery import BatteryResult, run_battery
from .prng.lcg import LCG
from .prng.mersenne_twister import MersenneTwister
from .prng.middle_square import MiddleSquare
from .sampling.adaptive_rejection import AdaptiveRejection
from .sampling.alias import AliasTable
from .sampling.finite_mixture import Mixture
from .sampling.multivariate_normal import MultivariateNormal
from .sampling.numerical_inversion import NumericalInverse
from .sampling.ratio_of_uniforms import ratio_of_uniforms
from .sampling.rejection import RejectionResult, rejection_sample

__version__ = "0.4.0"

_compat.restore_old_names()

__all__ = [
    "LCG",
    "AdaptiveRejection",
    "AliasTable",
    "AntitheticEstimate",
    "BatteryResult",
    "BayescompError",
    "BootstrapResult",
    "BudgetError",
    "ChainDiagnostics",
    "Chains",
    "Comparison",
    "ControlVariateEstimate",
    "EnvelopeError",
    "Estimate",
    "ImportanceEstimate",
    "ImproperError",
    "LaplaceApproximation",
    "LooResult",
    "MersenneTwister",
    "MiddleSquare",
    "Mixture",
    "MultivariateNormal",
    "NotLogConcaveError",
    "NumericalInverse",
    "QuadratureResult",
    "ReducedEstimate",
    "RejectionResult",
    "ReliabilityWarning",
    "ResamplingResult",
    "SMCResult",
    "Summary",
    "WeightDiagnostics",
    "antithetic",
    "bootstrap",
    "chain_diagnostics",
    "compare",
    "control_variates",
    "equal_tailed_interval",
    "fisher_information",
    "gauss_hermite",
    "gibbs",
    "hamiltonian",
    "hpd_interval",
    "hpd_region",
    "importance_sample",
    "jeffreys_prior",
    "laplace_approximation",
    "loo",
    "mcmc",
    "metropolis",
    "metropolis_update",
    "monte_carlo",
    "ratio_of_uniforms",
    "rejection_sample",
    "resample",
    "run_battery",
    "slice_sample",
    "smc",
    "sobol",
    "stratified",
    "summarize",
    "weight_diagnostics",
    "weighted_resample",
]
