"""The search proposes and the chains decide: steps, far points, and many modes."""

import numpy as np
import pytest
from scipy import special, stats

import bayescomp as bc
from bayescomp._core.budget import running
from bayescomp._core.free_target import FreeTarget
from bayescomp._core.model import read_model, read_start
from bayescomp.chains._modes import climb_from
from bayescomp.chains._outset import search
from bayescomp.examples import coal
from tests.chains.targets import (
    POSITIVE,
    REAL,
    assert_expectation,
    normal,
    schools,
    two_modes,
)


@pytest.mark.parametrize("start", [(2, 2, 1900), (0.1, 10, 1960), (1, 1, 1947.5)])
def test_a_density_with_steps_from_any_start(start):
    counts, years = np.array(coal.COUNTS), np.arange(1851, 1963)

    def log_posterior(x):
        rate = np.where(years <= x[:, 2:], x[:, :1], x[:, 1:2])
        return (counts * np.log(rate) - rate).sum(axis=1) - x[:, 0] - x[:, 1]

    support = [POSITIVE, POSITIVE, (1851, 1962)]
    result = bc.mcmc(log_posterior, start, support=support, rng=1)
    assert_expectation(result, lambda x: x[:, :2], [3.064235, 0.922368])
    assert_expectation(result, lambda x: x[:, 2] // 1 == 1891, 0.245020)


def test_a_random_log_density_is_named():
    noise = np.random.default_rng(1)
    with pytest.raises(bc.BayescompError, match=r"two different values.*one point"):
        bc.mcmc(lambda x: normal(x) + noise.normal(0, 0.3, len(x)), [0.0], rng=1)


@pytest.mark.parametrize("seed", range(3))
def test_an_epidemic_is_never_asked_for_at_rates_that_would_hang_a_solver(seed):
    sick = np.array([3, 8, 26, 76, 225, 298, 258, 233, 189, 128, 68, 29, 14, 4])

    def log_posterior(x):
        assert x.max() < 1000 or pytest.fail(f"a rate of {x.max():g}")
        (infection, recovery), well, ill, total = x.T, 762.0, 1.0, 0
        for count in sick:
            for _ in range(4):
                new = well * -np.expm1(-infection * ill / 763 / 4)
                well, ill = well - new, ill * np.exp(-recovery / 4) + new
            total = total + count * np.log(ill) - ill
        return total

    result = bc.mcmc(log_posterior, [2, 0.5], support=POSITIVE, rng=seed)
    grid = np.reshape(np.meshgrid(*np.linspace([1.6, 0.4], [2.1, 0.6]).T), (2, -1)).T
    assert_expectation(result, lambda x: x, special.softmax(log_posterior(grid)) @ grid)


@pytest.mark.parametrize("rows", [[], np.zeros((2, 1, 5))], ids=["none", "too few"])
def test_a_solver_that_gives_up_matters_only_where_there_is_mass(rows):
    def model(limit):
        def log_posterior(rate):
            solution = np.full((2, 3), rate) if rate < limit else rows
            return -100 * ((solution[1] - np.ones(3)) ** 2).sum()

        return log_posterior, {"rate": 0.9}

    result = bc.mcmc(*model(2), support={"rate": POSITIVE}, rng=1)
    assert_expectation(result, lambda rate: rate, 1)
    with pytest.raises(bc.BayescompError, match=r"has a bug.*rate = 1\."):
        bc.mcmc(*model(1.05), support={"rate": POSITIVE}, rng=1)


@pytest.mark.parametrize("log_target", [lambda x: x, np.square])
def test_chains_that_run_away_show_that_there_is_no_integral(log_target):
    with pytest.raises(bc.ImproperError, match=r"ran away.*sign"):
        bc.mcmc(log_target, 1, rng=1)


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize(
    ("log_target", "start", "support"),
    [
        (
            lambda p: -(((200 + p / 2) % p - p / 2) ** 2) / 0.005 - (p - 30) ** 2 / 72,
            30,
            (10, 60),
        ),
        (lambda x: 15 * np.cos(x), 0, None),
    ],
    ids=["islands", "angle"],
)
def test_more_modes_than_were_found(log_target, start, support, seed):
    with pytest.warns(bc.ReliabilityWarning, match="still finding.*smc.*support="):
        bc.mcmc(log_target, start, support=support, rng=seed)


def test_an_angle_on_one_period():
    result = bc.mcmc(lambda x: 15 * np.cos(x), 0, support=(-np.pi, np.pi), rng=1)
    assert_expectation(result, np.cos, special.i1(15) / special.i0(15))


CLUSTERS = np.add.outer([-4, 0, 4], stats.norm.ppf(np.arange(0.5, 33) / 33)).ravel()


def log_mixture(mu):
    terms = -((CLUSTERS[:, None] - mu[..., None, :]) ** 2) / 2
    return np.logaddexp.reduce(terms, axis=-1).sum(axis=-1) - (mu**2).sum(-1) / 200


@pytest.mark.parametrize("start", [[0, 0, 0], [-4, 0, 4], [1, 2, 3]])
def test_labels_that_switch(start):
    with pytest.warns(bc.ReliabilityWarning, match='"ordered"'):
        bc.mcmc(log_mixture, start, rng=1)


@pytest.mark.parametrize("seed", range(5))
def test_labels_that_switch_together_with_a_weight(seed):
    def log_target(x):
        first, second, w = x.T[..., None]
        terms = [-((CLUSTERS[33:] + 50 - mu) ** 2) / 2 for mu in (first, second)]
        mixed = np.logaddexp(np.log(w) + terms[0], np.log1p(-w) + terms[1])
        return mixed.sum(axis=1) + normal((x[:, :2] - 50) / 10)

    with pytest.warns(bc.ReliabilityWarning, match='"ordered"'):
        bc.mcmc(log_target, [49, 55, 0.5], support=[REAL, REAL, (0, 1)], rng=seed)


def test_ordering_the_labels_works():
    result = bc.mcmc(log_mixture, {"mu": [1, 2, 3]}, support={"mu": "ordered"}, rng=1)
    assert result["mu"].mean(axis=0) == pytest.approx([-4, 0, 4], abs=0.1)


def test_the_summary_reports_several_modes():
    assert "separate modes" in repr(bc.mcmc(two_modes, [1, 1], rng=1))
    assert "modes" not in repr(bc.mcmc(normal, [1, 1], rng=1))


@pytest.mark.parametrize("seed", range(10))
def test_the_summary_says_when_there_is_no_mean(seed):
    cauchy = bc.mcmc(lambda x: -np.log1p(x**2), 0, rng=seed)
    assert "cannot be trusted" in repr(cauchy)
    skewed = bc.mcmc(lambda x: -x, 1, support=POSITIVE, rng=seed)
    assert "trusted" not in repr(skewed)


def test_a_fit_on_the_way_up_is_used_if_the_peak_has_little_mass():
    """The non-centred schools peak at tau near 30, but most of the mass is below 10."""
    support = [REAL, POSITIVE] + [REAL] * 8
    model = read_model(schools, read_start(np.ones(10)), support)
    with running(model, False) as budget:
        target = FreeTarget(model, budget)
        peak = climb_from(target, target.starts[0])[0].fit
        (fit,) = search(target, np.random.default_rng(1)).fits
    assert np.exp(peak.mean[1]) > 25
    assert np.exp(fit.mean[1]) < 15


@pytest.mark.parametrize("sampler", [bc.mcmc, bc.hamiltonian])
def test_a_peak_on_a_wall_that_the_gradient_does_not_show(sampler):
    def log_target(x):
        return np.where(x[:, 0] > 0, normal(x), -np.inf)

    size = [2000] if sampler is bc.hamiltonian else []
    result = sampler(log_target, [1, 0], *size, gradient=lambda x: -x, rng=1)
    assert_expectation(result, lambda x: x, [np.sqrt(2 / np.pi), 0])
