"""Multilevel models, whose highest point is a neck where there is no mass."""

import numpy as np
import pytest
from scipy import special, stats

import bayescomp as bc
from bayescomp.chains._funnel import ladder
from tests.chains import targets
from tests.chains.targets import POSITIVE, REAL, assert_expectation, normal
from tests.harness import assert_tails, cdf_by_quadrature


class Groups:
    """y ~ N(a, 1) and a ~ N(0, tau), with tau half-normal. The point is (a, tau)."""

    def __init__(self, n, size):
        self.y = size * np.sin(2.4 * np.arange(n))
        self.start, self.support = [0] * n + [1], [REAL] * n + [POSITIVE]
        self.cdf = cdf_by_quadrature(self.log_marginal, 0, 8, points=2001)

    def log_marginal(self, tau):
        each = stats.norm.logpdf(self.y[:, None], 0, np.hypot(1, tau))
        return each.sum(axis=0) - tau**2 / 2

    def log_target(self, x):
        a, tau = x[:, :-1], x[:, -1:]
        levels = normal(a / tau) - len(self.y) * np.log(tau[:, 0])
        return normal(self.y - a) + levels + normal(tau)

    def gradient(self, x):
        a, tau = x[:, :-1], x[:, -1:]
        by_tau = ((a / tau) ** 2 - 1).sum(axis=1, keepdims=True) / tau - tau
        return np.hstack([self.y - a - a / tau**2, by_tau])

    def fit(self, *, with_gradient, rng=1):
        gradient = self.gradient if with_gradient else None
        return bc.mcmc(
            self.log_target,
            self.start,
            gradient=gradient,
            support=self.support,
            rng=rng,
        )

    def assert_right(self, result):
        assert_tails(result.by_chain[..., -1], self.cdf, result.ess_tail[-1])


MILD = Groups(20, 1.4 * np.sqrt(2))


@pytest.mark.parametrize("with_gradient", [False, True])
@pytest.mark.parametrize("model", [MILD, Groups(5, 2), Groups(20, 3)])
def test_the_lower_tail_of_the_scale_is_right(model, with_gradient):
    model.assert_right(model.fit(with_gradient=with_gradient))


def test_the_tail_check_fails_chains_that_never_enter_the_neck():
    """Such draws pass R-hat, and have nearly the right mean and sd."""
    grid, u = np.linspace(0, 4, 4001), np.random.default_rng(1).random((16, 125))
    exact = np.interp(u, MILD.cdf(grid), grid)
    assert_tails(exact, MILD.cdf, exact.size)
    lifted = np.maximum(exact, 0.5 - exact)
    assert bc.chain_diagnostics(lifted).rhat < 1.01
    assert abs(lifted.mean() - exact.mean()) < exact.std() / 20
    with pytest.raises(AssertionError, match="standard errors"):
        assert_tails(lifted, MILD.cdf, lifted.size)


def test_a_neck_with_no_ladder_is_named(monkeypatch):
    monkeypatch.setattr("bayescomp.chains._choice.ladder", lambda *arguments: [])
    with pytest.warns(bc.ReliabilityWarning, match=r"x\[20\] is below.*non-centred"):
        bc.mcmc(
            MILD.log_target,
            MILD.start,
            support=MILD.support,
            max_evaluations=10**6,
            rng=1,
        )


@pytest.mark.filterwarnings("ignore::bayescomp.ReliabilityWarning")
def test_paths_are_not_given_up_for_a_poor_ladder(monkeypatch):
    tried = []

    def too_wide(target, rows):  # a tenth of its jumps are accepted; a quarter would do
        tried.extend(r._replace(root=1.5 * r.root) for r in ladder(target, rows))
        return tried

    monkeypatch.setattr("bayescomp.chains._choice.ladder", too_wide)
    assert MILD.fit(with_gradient=True).method == "Hamiltonian Monte Carlo"
    assert tried


@pytest.mark.parametrize("seed", range(8))
def test_the_remedy_that_is_named_works(seed):
    """log tau then has a long lower tail, which jumps from a single fit often miss."""

    def non_centred(x):
        return normal(MILD.y - x[:, :-1] * x[:, -1:]) + normal(x)

    MILD.assert_right(bc.mcmc(non_centred, MILD.start, support=MILD.support, rng=seed))


def test_neals_funnel():
    result = bc.mcmc(targets.funnel, np.ones(10), rng=1)
    assert_tails(result.by_chain[..., 0], stats.norm(0, 3).cdf, result.ess_tail[0])


@pytest.mark.parametrize("seed", range(3))
def test_many_groups_from_a_start_far_off_and_in_the_neck(seed):
    """With a integrated out, each group's mean is N(mu, tau² + sigma²/5)."""
    rng, n = np.random.default_rng(1), 40
    y = rng.normal(rng.normal(240, 14, (n, 1)), 6, (n, 5))
    means, within = y.mean(axis=1), 5 * y.var(axis=1).sum()

    def parts(x):
        a, mu, tau, sigma = np.split(x, [n, n + 1, n + 2], axis=1)
        squares = within + 5 * ((means - a) ** 2).sum(axis=1, keepdims=True)
        return a, mu, tau, sigma, squares, ((a - mu) ** 2).sum(axis=1, keepdims=True)

    def log_posterior(x):
        _, _, tau, sigma, squares, spread = parts(x)
        data = -squares / (2 * sigma**2) - 5 * n * np.log(sigma)
        return data - spread / (2 * tau**2) - n * np.log(tau)

    def gradient(x):
        a, mu, tau, sigma, squares, spread = parts(x)
        pull = (a - mu) / tau**2
        scales = spread / tau**3 - n / tau, squares / sigma**3 - 5 * n / sigma
        by_a = 5 * (means - a) / sigma**2 - pull
        return np.hstack([by_a, pull.sum(axis=1, keepdims=True), *scales])

    def log_marginal(tau):
        sigma = np.linspace(4, 9, 101)[:, None]
        total = tau**2 + sigma**2 / 5
        between = -(n - 1) / 2 * np.log(total) - n * means.var() / (2 * total)
        terms = between - 4 * n * np.log(sigma) - within / (2 * sigma**2)
        return special.logsumexp(terms, axis=0)

    start, support = [0] * (n + 1) + [1, 1], [REAL] * (n + 1) + [POSITIVE] * 2
    result = bc.mcmc(log_posterior, start, gradient=gradient, support=support, rng=seed)
    assert_expectation(result, lambda x: x[:, n], means.mean())
    cdf = cdf_by_quadrature(log_marginal, 1, 40, points=2001)
    assert_tails(result.by_chain[..., -2], cdf, result.ess_tail[-2])


def test_rates_from_a_beta_with_no_gradient():
    rng, n = np.random.default_rng(1), 25
    k = rng.binomial(40, rng.beta(2.4, 14, n))

    def log_target(x):
        p, (a, b) = x[:, :n], x[:, n:].T
        terms = (a[:, None] + k - 1) * np.log(p) + (b[:, None] + 39 - k) * np.log1p(-p)
        return terms.sum(axis=1) - n * special.betaln(a, b) - 2.5 * np.log(a + b)

    def log_marginal(log_b):
        b = np.exp(log_b)
        a = b * np.geomspace(0.05, 0.5, 60)[:, None]
        terms = sum(special.betaln(a + j, b + 40 - j) - special.betaln(a, b) for j in k)
        return special.logsumexp(terms + np.log(a * b) - 2.5 * np.log(a + b), axis=0)

    support = [(0, 1)] * n + [POSITIVE] * 2
    result = bc.mcmc(log_target, [0.2] * n + [1, 1], support=support, rng=1)
    cdf = cdf_by_quadrature(log_marginal, -1, 15, points=801)
    assert_tails(np.log(result.by_chain[..., -1]), cdf, result.ess_tail[-1])


@pytest.mark.parametrize("with_gradient", [False, True])
def test_many_funnels_at_once_draw_the_advice_to_non_centre(with_gradient):
    y = np.array([4, -3, 0.3, -0.5, 0.1])

    def horseshoe(x):
        b, scale = x[:, :5], x[:, 5:]
        prior = np.log(scale) + np.log1p(scale**2)
        return normal(y - b) + normal(b / scale) - prior.sum(axis=1)

    def gradient(x):
        b, scale = x[:, :5], x[:, 5:]
        by_scale = ((b / scale) ** 2 - 1) / scale - 2 * scale / (1 + scale**2)
        return np.hstack([y - b - b / scale**2, by_scale])

    with pytest.warns(bc.ReliabilityWarning, match="non-centred"):
        result = bc.mcmc(
            horseshoe,
            np.ones(10),
            gradient=gradient if with_gradient else None,
            support=[REAL] * 5 + [POSITIVE] * 5,
            max_evaluations=600_000,
            rng=1,
        )
    assert result.rhat.max() < 1.2
