"""Targets written with JAX. They are tiny, as each one has to be compiled."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayescomp as bc
from bayescomp._core import jax_function
from bayescomp._core.model import read_model, read_start
from tests.chains.targets import POSITIVE, assert_expectation

jax = pytest.importorskip("jax")
jnp, jstats = jax.numpy, pytest.importorskip("jax.scipy.stats")

Y = pd.Series([0.5, 1.5, 4.0])


def test_a_model_by_name_is_compiled_in_double_precision():
    def log_f(p, rate):  # in single precision, the constant would swamp the rest
        return 1e9 + jnp.log(p) @ np.array([3, 2, 1]) + jstats.gamma.logpdf(rate, 3)

    start = {"p": [0.33] * 3, "rate": 1}
    support = {"p": "simplex", "rate": POSITIVE}
    result = bc.hamiltonian(log_f, start, 300, support=support, rng=1)
    assert "compiled by JAX, which also gave its gradient" in result.summary()
    assert_expectation(result, lambda p, rate: [*p, rate], [4 / 9, 3 / 9, 2 / 9, 3])
    assert result.apply(lambda rate: jnp.asarray(rate)).dtype == np.float64
    assert jnp.ones(1).dtype == np.float32


@pytest.mark.parametrize(
    ("function", "start"),
    [
        (lambda x: -jnp.square(x) / 2, 1),
        (lambda x: -jnp.dot(x, x) / 2, [1, 1]),
        (lambda x: -jnp.square(x).sum(axis=1) / 2, [1, 1]),
        (lambda x: -jnp.square(x["a"]).sum() / 2, {"a": [1, 1]}),
    ],
    ids=["line", "point", "block", "dict"],
)
def test_each_form_gets_values_and_a_gradient(function, start):
    model = read_model(function, read_start(start), None)
    x = np.random.default_rng(1).normal(size=(37, model.transform.dim))
    values = model.target(model.start.points(x))
    np.testing.assert_allclose(values, -(x**2).sum(axis=1) / 2, rtol=1e-14)
    np.testing.assert_allclose(model.gradient(x), -x, rtol=1e-14)


def test_groups_counted_from_one():
    county = np.array([1, 2, 3])
    with pytest.raises(bc.BayescompError, match=r"IndexError.*index 3") as caught:
        bc.mcmc(lambda a: -jnp.square(a)[county].sum(), {"a": np.zeros(3)})
    assert isinstance(caught.value.__cause__, IndexError)


def with_a_branch(mu):
    if mu < -50:
        return -np.inf
    return -jnp.square(Y.to_numpy() - mu).sum() / 2


def with_scipy(mu):
    terms = stats.norm.logpdf(Y, mu)
    return jnp.sum(terms)


def with_pandas(mu):
    residuals = Y - np.ones(3) * mu
    return -jnp.square(residuals.to_numpy()).sum() / 2


@pytest.mark.parametrize(
    ("function", "line"),
    [
        (with_a_branch, "if mu < -50:"),
        (with_scipy, "terms = stats.norm"),
        (with_pandas, "residuals = Y"),
    ],
)
def test_what_jax_cannot_trace_is_still_right(function, line):
    message = rf"one point at a time.*line \d+, `{line}.*jnp.where.*to_numpy"
    with pytest.warns(bc.ReliabilityWarning, match=message):
        fit = bc.laplace_approximation(function, {"mu": 0})
    assert (fit["mu"], fit.cov.item()) == pytest.approx((2, 1 / 3), rel=1e-6)


@pytest.mark.parametrize(
    "function",
    [
        lambda mu: jstats.norm.logpdf(Y, mu).sum(),
        lambda mu: -jnp.square(Y - mu).sum(),
        lambda mu: -jnp.sum((Y - mu) ** 2),
    ],
)
def test_a_pandas_column_given_to_jax(function):
    message = r"(?s)line \d+, `lambda mu: .*use \.to_numpy\(\)"
    with pytest.raises(bc.BayescompError, match=message):
        bc.mcmc(function, {"mu": 0})


def test_a_gradient_that_is_nan_where_the_value_is_fine():
    def log_f(x):
        return jnp.where(x > 0, jnp.sqrt(x), 0) - x**2

    with pytest.raises(bc.BayescompError, match=r"not finite at x = -.*both branches"):
        bc.hamiltonian(log_f, {"x": 1}, 100, rng=1)


def test_four_threads_give_what_one_does():
    def run(_):
        return bc.mcmc(lambda a: 1e9 - jnp.square(a), {"a": 1}, rng=1).draws

    with ThreadPoolExecutor(4) as pool:
        first, *others = pool.map(run, range(4))
    assert all(np.array_equal(first, draws) for draws in others)
    assert first.var() == pytest.approx(0.5, rel=0.2)
    assert jnp.ones(1).dtype == np.float32


def test_a_function_that_cannot_be_vectorised_is_mapped_row_by_row():
    @jax.custom_jvp
    def outside(x):
        return jax.pure_callback(np.square, jax.ShapeDtypeStruct((), x.dtype), x)

    outside.defjvps(lambda tangent, _, x: 2 * x * tangent)
    fit = bc.laplace_approximation(lambda x: -outside(jnp.asarray(x) - 1), {"x": 0})
    assert fit["x"] == pytest.approx(1) and fit.cov == pytest.approx(0.5)


@pytest.mark.parametrize("n", [1, 4, 5, 16, 17])
def test_any_number_of_rows_before_and_after_the_short_program(n, monkeypatch):
    monkeypatch.setattr(jax_function, "_WORTH_COMPILING", 1)
    compiled = jax_function.Compiled(jax, lambda x: jnp.log(x).sum())
    for x in np.random.default_rng(1).random((2, n, 3)):
        assert compiled.values(x) == pytest.approx(np.log(x).sum(axis=1))
        assert compiled.gradient(x) == pytest.approx(1 / x)


def with_and_without_a_loop(monkeypatch, *arguments, **options):
    """Two runs, and the number of paths that the first followed in a compiled loop."""
    run, paths = jax_function.Compiled.run, []
    monkeypatch.setattr(
        jax_function.Compiled, "run", lambda *given: paths.append(1) or run(*given)
    )
    plain = bc.hamiltonian(*arguments, **options, rng=1)
    assert not paths  # so short a run would not repay the compilation
    monkeypatch.setattr(jax_function, "_WORTH_A_LOOP", -np.inf)
    return bc.hamiltonian(*arguments, **options, rng=1), plain, len(paths)


def test_a_compiled_loop_makes_the_same_draws(monkeypatch):
    def log_f(rate, p, z):
        pair = jstats.norm.logpdf(z[0]) + jstats.norm.logpdf(z[1], z[0], 0.3)
        return jstats.gamma.logpdf(rate, 5) + jstats.beta.logpdf(p, 4, 6) + pair

    start, support = {"rate": 1, "p": 0.5, "z": [0, 0]}, {"rate": POSITIVE, "p": (0, 1)}
    looped, plain, n_paths = with_and_without_a_loop(
        monkeypatch, log_f, start, 300, support=support
    )
    assert n_paths >= 300
    np.testing.assert_array_equal(looped.by_chain, plain.by_chain)
    assert looped.n_evaluations == plain.n_evaluations
    assert_expectation(looped, lambda rate, p: [rate, p], [5, 0.4])


@pytest.mark.filterwarnings("ignore:The chains have not converged")
def test_a_compiled_loop_stops_at_a_wall_and_never_calls_beyond_it(monkeypatch):
    """A bound this far off is a plain wall, and half of the normal lies beyond it."""
    seen = []

    def log_f(x):
        jax.debug.callback(lambda value: seen.append(float(value)), x)
        return jstats.norm.logpdf(x, 1e9, 1e8)

    looped, plain, n_paths = with_and_without_a_loop(
        monkeypatch, log_f, {"x": 1}, 6, support={"x": (-np.inf, 1e9)}, warmup=20
    )
    assert n_paths
    assert looped.acceptance_rate < 0.8
    np.testing.assert_array_equal(looped.by_chain, plain.by_chain)
    assert max(seen) < 1e9
