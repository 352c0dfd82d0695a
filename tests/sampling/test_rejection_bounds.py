"""Found bounds against their closed forms, where a search is easily misled."""

import math

import numpy as np
import pytest
from scipy import special, stats

import bayescomp as bc
from tests import harness


def log_normal(x):
    return -(x**2) / 2


def bound(log_target, proposal, **options):
    return math.exp(bc.rejection_sample(log_target, proposal, 0, **options).log_bound)


@pytest.mark.parametrize(
    ("log_target", "proposal", "least"),
    [
        (stats.geom(0.5).logpmf, stats.geom(0.3), 5 / 3),
        (stats.zipf(3).logpmf, stats.zipf(2), special.zeta(2) / special.zeta(3)),
        (stats.zipf(2).logpmf, stats.yulesimon(1), 2 / special.zeta(2)),
        (stats.yulesimon(1).logpmf, stats.zipf(2), special.zeta(2)),
        (lambda k: log_normal((k - 3333333) / 2), stats.randint(0, 4 * 10**6), 4e6),
        (np.zeros_like, stats.rv_discrete(values=([0.5, 2.5], [1 - 1e-6, 1e-6])), 1e6),
        (
            lambda k: np.where(np.isin(k, [2, 10**7 + 2]), 0, -np.inf),
            stats.rv_discrete(values=([0, 10**7], [1 - 1e-6, 1e-6]))(loc=2),
            1e6,
        ),
        (
            stats.multinomial(12, [0.1, 0.2, 0.7]).logpmf,
            stats.multinomial(12, [1 / 3] * 3),
            2.1**12,
        ),
        (
            lambda k: stats.binom.logpmf(k, 20, [0.8, 0.1]).sum(axis=1),
            stats.binom([20, 20], 0.5),
            (1.6 * 1.8) ** 20,
        ),
    ],
)
def test_discrete_proposals(log_target, proposal, least):
    assert bound(log_target, proposal) == pytest.approx(least, rel=2e-4)


@pytest.mark.parametrize(
    ("log_target", "proposal", "least"),
    [
        (lambda x: np.log(1 - x**2), stats.beta(2, 2, -1, 2), 4 / 3),
        (lambda x: -np.log(1 - x**2) / 2, stats.beta(0.5, 0.5, -1, 2), np.pi),
        (lambda x: np.log(np.sin(np.pi * x)), stats.beta(2, 2), 2 / 3),
        (lambda x: np.log(1 - abs(x - 0.1) / 0.3), stats.triang(0.5, -0.2, 0.6), 0.3),
        (lambda x: np.log(1 - np.exp(-x)) - x, stats.gamma(2), 1),
    ],
)
def test_rounding_at_a_shared_zero_or_pole_is_no_pole(log_target, proposal, least):
    found = bound(log_target, proposal, support=proposal.support())
    assert found == pytest.approx(least, rel=1e-5)


@pytest.mark.parametrize("log_likelihood", [special.log_ndtr, special.log_expit])
def test_a_ratio_that_levels_off_far_beyond_the_mass(log_likelihood):
    found = bound(lambda x: log_normal(x) + log_likelihood(x / 20), stats.norm())
    assert found == pytest.approx(math.sqrt(2 * np.pi))


def test_a_ratio_that_turns_far_beyond_the_mass():
    least = 1.01 * math.exp(0.5**2 / 2 / (1.01**2 - 1))
    assert bound(stats.norm.logpdf, stats.norm(0.5, 1.01)) == pytest.approx(least)


@pytest.mark.parametrize(
    ("log_target", "proposal"),
    [
        (stats.zipf(2).logpmf, stats.zipf(3)),
        (stats.nbinom(2, 0.5).logpmf, stats.geom(0.5, -1)),
        (lambda k: stats.geom.logpmf(k, 0.2, -1).sum(axis=1), stats.poisson([4, 4])),
        (lambda x: np.log(stats.norm.pdf(x)), stats.norm(0.5)),
        (stats.gamma(2).logpdf, stats.expon()),
        (stats.beta(3, 50).logpdf, stats.beta(3, 51)),
        (  # a third of the mass is in a pole that does not show 1e-9 away
            lambda x: np.logaddexp(-abs(x), stats.gamma.logpdf(x, 0.5, scale=1e-12)),
            stats.laplace(),
        ),
    ],
)
def test_no_bound_exists(log_target, proposal):
    with pytest.raises(bc.EnvelopeError, match="No bound exists"):
        bound(log_target, proposal)


@pytest.mark.parametrize("support", [None, (0, 1)])
def test_proposals_that_round_onto_a_pole_keep_their_mass(support):
    target = stats.beta(2, 0.1)
    result = bc.rejection_sample(
        target.logpdf, stats.beta(1, 0.1), 50_000, support=support, rng=1
    )
    assert result.draws.max() < 1
    edge = 1 - 1e-12
    harness.assert_proportion(np.sum(result.draws > edge), 50_000, target.sf(edge))


def test_a_vague_prior_whose_draws_underflow():
    prior = stats.gamma(0.01, scale=100)
    result = bc.rejection_sample(
        lambda x: prior.logpdf(x) + stats.poisson.logpmf(3, x), prior, 1000, rng=1
    )
    harness.assert_follows(result, stats.gamma(3.01, scale=1 / 1.01).cdf)


def test_a_proposal_on_the_sphere():
    target, proposal = (stats.vonmises_fisher([0, 0, 1], kappa) for kappa in (3, 1))
    result = bc.rejection_sample(target.logpdf, proposal, 5000, rng=1)
    harness.assert_mean(result.draws, [0, 0, 1 / math.tanh(3) - 1 / 3])


def test_our_own_distributions_as_proposals():
    table = bc.NumericalInverse(lambda x: -(x**2) / 4)
    assert bound(stats.norm.logpdf, table) == pytest.approx(math.sqrt(2))
    weights = np.log([0.1, 0.2, 0.3, 0.4])
    alias = bc.AliasTable([1, 1, 1, 2])
    assert bound(lambda k: weights[k], alias, support=(0, 3)) == pytest.approx(1.5)


def test_rounding_at_an_end_is_no_pole_for_the_ratio_of_uniforms():
    def log_target(x):
        return np.log(np.sin(np.pi * x) / (x * (1 - x)))

    result = bc.ratio_of_uniforms(log_target, 20_000, support=(0, 1), rng=1)
    # By partial fractions the integral is twice the sine integral at pi.
    log_z = math.log(2 * special.sici(np.pi)[0])
    harness.assert_within_error(
        result.log_normalizer, log_z, result.log_normalizer_stderr
    )
    assert result.acceptance_rate > 0.5


def test_poles_so_strong_that_proposals_pass_the_finest_grid():
    least = special.beta(0.01, 0.01) / special.beta(0.02, 0.02) / 4**0.01
    found = bound(stats.beta(0.02, 0.02).logpdf, stats.beta(0.01, 0.01))
    assert found == pytest.approx(least)


@pytest.mark.parametrize("d", [2, 5])
def test_a_bound_that_is_reached_in_a_corner(d):
    found = bound(lambda x: x.sum(axis=1), stats.uniform(np.zeros(d), 1))
    assert found == pytest.approx(math.exp(d), rel=2e-4)


def test_a_bound_that_is_reached_on_a_curved_edge():
    def log_disc(x):
        return np.where((x**2).sum(axis=1) < 1, 0, -np.inf)

    # The proposal is thinnest at the point of the disc furthest from its mean.
    least = 2 * np.pi * math.exp(1.5**2 / 2)
    assert bound(log_disc, stats.norm([0.3, 0.4])) == pytest.approx(least, rel=2e-4)


def test_a_support_that_few_proposals_land_in():
    def log_disc(x):
        return np.where(((x - [1.2, 1.6]) ** 2).sum(axis=1) < 0.1**2, 0, -np.inf)

    least = 2 * np.pi * math.exp(2.1**2 / 2)
    assert bound(log_disc, stats.norm([0, 0])) == pytest.approx(least, rel=2e-4)
