import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

import bayescomp as bc
from bayescomp._core.target import Target
from bayescomp._search.supremum import local_maxima
from bayescomp._search.survey import survey


def log_area(found):
    return special.logsumexp(found.log_f + found.log_width)


@pytest.mark.parametrize(
    "dist",
    [
        stats.norm(),
        stats.norm(1000),
        stats.norm(-3e15, 1e5),
        stats.norm(0.3, 1e-9),
        stats.norm(0, 1e-50),
        stats.norm(0, 1e50),
        stats.cauchy(77),
        stats.t(0.3),
        stats.expon(5),
        stats.laplace(123),
        stats.uniform(100.2, 0.5),
        stats.beta(0.5, 0.5),
        stats.gamma(0.3),
        stats.gamma(5000),
        stats.lognorm(3),
        stats.truncnorm(100, 101),
    ],
    ids=lambda dist: f"{dist.dist.name}{dist.args}",
)
@pytest.mark.parametrize("declared", [False, True])
def test_finds_the_mass(dist, declared):
    found = survey(Target(dist.logpdf, dist.support() if declared else None))
    assert log_area(found) == pytest.approx(0, abs=0.06)
    assert dist.cdf(found.quantile([0.25, 0.75])) == pytest.approx(
        [0.25, 0.75], abs=0.1
    )


@given(
    centre=st.floats(-1e6, 1e6),
    log_scale=st.floats(-4, 6),
    gap=st.floats(10, 300),
    shift=st.floats(-1e4, 1e4),
)
def test_finds_both_of_two_modes(centre, log_scale, gap, shift):
    scale = 10**log_scale

    def log_target(x):
        z = (x - centre) / scale
        return shift + np.logaddexp(-(z**2) / 2, -((z - gap) ** 2) / 2)

    found = survey(Target(log_target))
    left = found.shares[found.x < centre + scale * gap / 2].sum()
    assert left == pytest.approx(0.5, abs=0.02)


@pytest.mark.parametrize(
    ("log_target", "support"),
    [
        (np.zeros_like, None),
        (lambda x: x, None),
        (lambda x: x**2, None),
        (lambda x: -np.log(x), (1, np.inf)),
        (lambda x: -np.log(x), (0, 1)),
        (lambda x: -np.log1p(-x), (0, 1)),
        (lambda x: -2 * np.log(np.abs(x - 0.3)), (0, 1)),
    ],
)
def test_improper_targets_are_refused(log_target, support):
    with pytest.raises(bc.ImproperError):
        survey(Target(log_target, support))


@pytest.mark.parametrize(
    "log_target",
    [
        lambda x: np.log(x) - x,
        lambda x: np.where(x > 3, np.nan, -(x**2)),
        lambda x: x * np.nan,
    ],
)
def test_nan_near_the_mass_is_refused(log_target):
    with pytest.raises(bc.BayescompError, match="NaN at x = "):
        survey(Target(log_target))


def test_overflow_in_a_dead_tail_is_not_an_error():
    found = survey(Target(lambda x: x + np.exp(x) - np.exp(2 * x)))
    assert found.mode == pytest.approx(0, abs=0.02)


def test_one_undefined_point_is_stepped_over():
    found = survey(Target(lambda x: np.log(np.sin(x) / x), (-np.pi, np.pi)))
    area = 2 * special.sici(np.pi)[0]
    assert np.exp(log_area(found)) == pytest.approx(area, rel=0.01)


def test_ties_on_a_slope_are_not_peaks():
    values = np.array([0, 1, 1, 2, 5, 5, 5, 3, 3, 1, 4, -np.inf, -np.inf])
    assert local_maxima(values).tolist() == [4, 6, 10]
    assert local_maxima(np.full(3, -np.inf)).tolist() == []


def test_a_strong_pole_does_not_crowd_out_a_weaker_one():
    found = survey(Target(stats.beta(0.1, 0.5).logpdf, (0, 1)))
    assert found.x[local_maxima(found.log_f)].max() == pytest.approx(1, abs=1e-15)


def test_an_improper_pole_is_refused_though_it_is_not_the_highest():
    with pytest.raises(bc.ImproperError, match="pole at x = 1"):
        survey(Target(lambda x: -np.log(x) / 2 - np.log1p(-x), (0, 1)))


@pytest.mark.parametrize(("power", "mean"), [(1, 1.4615259), (3, 3.8322295)])
def test_a_sliver_lost_to_rounding_is_not_an_error(power, mean):
    def log_planck(x):
        return np.log(x**power / (np.exp(x) - 1))  # infinite below 1e-16

    assert mean == pytest.approx(
        (power + 1) * special.zeta(power + 2) / special.zeta(power + 1)
    )
    inverse = bc.NumericalInverse(log_planck, support=(0, np.inf))
    assert inverse.mean() == pytest.approx(mean)


def test_a_strong_pole_is_refused_on_a_support_of_few_floats():
    with pytest.raises(bc.ImproperError, match="pole at x"):
        survey(Target(lambda x: -np.log(x - 1e9), (1e9, 1e9 + 1)))
