"""Gibbs sampling, on two published models with exact answers and on awkward updates."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy import special

import bayescomp as bc
from bayescomp.examples import coal, pumps
from tests.chains.targets import POSITIVE, assert_expectation

short_runs = pytest.mark.filterwarnings("ignore::bayescomp.ReliabilityWarning")
PAIR = {
    "x": lambda state, rng: rng.normal(0.6 * state["y"], 0.8),
    "y": lambda state, rng: rng.normal(0.6 * state["x"], 0.8),
}


def test_the_change_point_of_the_coal_mining_disasters():
    total, years = np.cumsum(coal.COUNTS), np.arange(1, len(coal.COUNTS))

    def last(state, rng):
        early, late = state["rates"]
        log_p = total[:-1] * np.log(early / late) - years * (early - late)
        return np.argmax(log_p + rng.gumbel(size=len(log_p)))

    def rates(state, rng):
        k = state["last"]
        return rng.gamma([1 + total[k], 1 + total[-1] - total[k]]) / [
            k + 2,
            len(total) - k,
        ]

    result = bc.gibbs(
        {"rates": rates, "last": last}, {"last": 50, "rates": [1, 1]}, 1000, rng=1
    )
    assert result.names == ("rates[0]", "rates[1]", "last")
    assert result["rates"].shape == (4000, 2) and result["last"].dtype == np.int64
    assert result.acceptance_rate == 1 and result.n_evaluations == 2 * 4 * 1500
    assert_expectation(result, lambda s: s["rates"], [3.064235, 0.922368])
    assert_expectation(result, lambda s: s["last"] == 1891 - 1851, 0.245020)


def test_the_pumps_with_a_metropolis_step_for_the_shape():
    def log_alpha(alpha, state):
        logs = np.log(state["beta"] * state["rates"]).sum()
        return alpha * (logs - 1) - 10 * special.gammaln(alpha)

    updates = {
        "rates": lambda s, rng: (
            rng.gamma(s["alpha"] + pumps.FAILURES) / (s["beta"] + pumps.TIMES)
        ),
        "beta": lambda s, rng: (
            rng.gamma(0.1 + 10 * s["alpha"]) / (1 + s["rates"].sum())
        ),
        "alpha": bc.metropolis_update(log_alpha, step=0.5, support=POSITIVE),
    }
    result = bc.gibbs(
        updates, {"rates": np.ones(10), "alpha": 1, "beta": 1}, 4000, rng=1
    )
    truth = [0.0598183, 1.989835, 0.926807, 0.697169]
    assert_expectation(result, lambda x: x[:, [0, 9, 10, 11]], truth)


@short_runs
def test_a_metropolis_step_evaluates_the_current_density_afresh():
    """Each sweep lowers the conditional, so a stale value would reject everything."""
    updates = {
        "count": lambda state, rng: state["count"] + 1,
        "x": bc.metropolis_update(lambda x, s: -1000 * s["count"] + 0 * s["x"], step=1),
    }
    result = bc.gibbs(updates, {"count": 0, "x": 0}, 20, warmup=0, rng=1)
    assert result.acceptance_rate == 1


@pytest.mark.parametrize("step", [1.5, [1.5, 1], [[2, 0.5], [0.5, 1]]])
def test_a_metropolis_step_moves_an_array(step):
    update = bc.metropolis_update(
        lambda x, state: -(x**2).sum() / 2, step=step, support=[(-9, 9), POSITIVE]
    )
    with pytest.warns(bc.ReliabilityWarning):  # a short run
        result = bc.gibbs({"x": update}, {"x": [1, 1]}, 600, warmup=20, rng=1)
    assert_expectation(result, lambda x: x, [0, np.sqrt(2 / np.pi)])


@short_runs
def test_an_update_in_place_leaves_earlier_draws_and_the_start_alone():
    def count(state, rng):
        state["x"] += 1
        return state["x"]

    start = {"x": np.zeros(2)}
    result = bc.gibbs({"x": count}, start, 3, chains=2, warmup=1)
    assert result.by_chain[:, :, 0].tolist() == [[2, 3, 4]] * 2
    assert start["x"].tolist() == [0, 0]


def test_a_fraction_is_not_lost_in_a_start_of_integers():
    def update(state, rng):
        state["x"][0] = rng.normal()
        return state["x"]

    with pytest.raises(bc.BayescompError, match="would lose the fraction"):
        bc.gibbs({"x": update}, {"x": [0, 0]}, 10)


def test_labels_can_index_and_may_be_certain():
    updates = {
        "y": lambda state, rng: rng.normal(np.array([0, 5])[state["z"]]),
        "z": lambda state, rng: (rng.random(2) < [0.5, 1]).astype(int),
    }
    result = bc.gibbs(updates, {"y": [0, 0], "z": [0, 1]}, 500, warmup=5, rng=1)
    assert_expectation(result, lambda s: s["y"], [2.5, 5])


def test_a_seed_fixes_the_draws_and_progress_is_shown(capsys):
    first, second = (
        bc.gibbs(PAIR, {"x": 0, "y": 0}, 800, names=["a", "b"], progress=shown, rng=1)
        for shown in (False, True)
    )
    assert np.array_equal(first["a"], second["x"])
    assert "100%" in capsys.readouterr().err


def test_an_improper_posterior_with_proper_conditionals_draws_a_warning():
    updates = {
        "x": lambda state, rng: rng.normal(state["y"]),
        "y": lambda state, rng: rng.normal(state["x"]),
    }
    with pytest.warns(bc.ReliabilityWarning, match="no finite integral"):
        bc.gibbs(updates, {"x": 0, "y": 0}, 1000, rng=1)


@short_runs
def test_a_conditional_may_fail_in_a_tail_that_has_died_away():
    def logistic(x, state):
        return math.log(math.exp(x) / (1 + math.exp(x)) ** 2)

    update = bc.metropolis_update(logistic, step=1000)
    assert (
        np.abs(bc.gibbs({"x": update}, {"x": 0}, 10, warmup=0, rng=1).draws).max() < 20
    )


def metropolis_on(log_conditional, **options):
    return {"x": bc.metropolis_update(log_conditional, **({"step": 5} | options))}


@pytest.mark.parametrize(
    ("updates", "start", "message"),
    [
        ([PAIR["x"]], {"x": 0}, "updates must be a dict"),
        (PAIR, [0, 0], "start must be a dict"),
        (PAIR, {"x": 0}, "start has no entry for 'y'"),
        (PAIR, {"x": 0, "y": 0, "z": 0}, "'z', which is not a parameter"),
        (PAIR, [{"x": 0, "y": 0}, {"y": 0}], "start has no entry for 'x'"),
        (PAIR, {"x": [], "y": 0}, "must not be empty"),
        (PAIR, {"x": 0, "y": np.inf}, r"start\['y'\] is inf"),
        (PAIR, [{"x": 0, "y": 0}, {"x": [0], "y": 0}], r"must have shape \(\)"),
        ({"x": lambda state, rng: None}, {"x": 0}, "update of x returned None"),
        ({"x": lambda state, rng: np.nan}, {"x": 2}, "returned nan from x = 2"),
        ({"x": lambda state, rng: [1, 2]}, {"x": 0}, r"returned shape \(2,\)"),
        (metropolis_on(lambda x, s: -x, support=POSITIVE), {"x": -1}, "x = -1"),
        (metropolis_on(lambda x, s: 0 * np.log(x) - x), {"x": 1}, "proposal x = -"),
        (metropolis_on(lambda x, s: 0 * math.log(x) - x), {"x": 1}, "proposal x = -"),
        (metropolis_on(lambda x, s: -(x**2)), {"x": [0, 0]}, "add them up"),
        (metropolis_on(lambda x, s: 0.0, step=[1, 1]), {"x": 0}, "step is for 2"),
        (metropolis_on(lambda x, s: 0.0, support=[(0, 2)] * 2), {"x": 1}, "2 pairs"),
    ],
)
def test_refusals(updates, start, message):
    with pytest.raises(bc.BayescompError, match=message):
        bc.gibbs(updates, start, 100, rng=1)


def change_point(p):
    return {
        "rate": lambda state, rng: rng.gamma(state["k"]),
        "k": lambda state, rng: 40 + int(rng.random() > p),
    }


def test_a_certain_discrete_variable_gets_a_true_remark_or_none():
    with pytest.warns(bc.ReliabilityWarning, match="k was 40 in every sweep. Either"):
        bc.gibbs(change_point(1), {"rate": 1, "k": 10}, 500, warmup=5, rng=1)
    starts = [{"rate": 1, "k": k} for k in (10, 30, 50, 70)]
    for p, values in [(1, {40}), (0.999, {40, 41})]:
        result = bc.gibbs(change_point(p), starts, 500, warmup=5, rng=1)
        assert set(result["k"]) == values


def test_a_variable_that_is_stuck_is_not_taken_for_certain():
    held = {"a": lambda state, rng: state["b"], "b": lambda state, rng: state["a"]}
    with pytest.warns(bc.ReliabilityWarning, match="other variables hold it there"):
        bc.gibbs(held, {"a": 0, "b": 0}, 50)
    with pytest.warns(bc.ReliabilityWarning, match="not converged"):
        bc.gibbs(held, [{"a": 0, "b": 0}, {"a": 1, "b": 1}], 50)
    with pytest.warns(bc.ReliabilityWarning, match="check its update"):
        bc.gibbs({"a": lambda state, rng: 0.5}, [{"a": 0}, {"a": 1}], 50)
    far = bc.metropolis_update(lambda x, state: -(x**2), step=1e9)
    with pytest.warns(bc.ReliabilityWarning, match="make the steps shorter"):
        bc.gibbs({"x": far}, {"x": 0}, 50, warmup=0, rng=1)


def test_pandas_may_not_skip_a_failed_term():
    k = pd.Series([3, 1, 4, 2, 5])

    def log_rate(rate, state):
        return (k * np.log(rate) - rate).sum() - (rate - 3) ** 2 / 8

    update = bc.metropolis_update(log_rate, step=3)
    rng, state = np.random.default_rng(1), {"rate": 3.0}
    moves = [update.step("rate", state, rng)[0] for _ in range(20)]
    assert min(moves) > 0 and len(set(moves)) > 1
    with pytest.raises(bc.BayescompError, match="nan at the current value"):
        bc.gibbs({"rate": update}, {"rate": -1}, 10)


def test_a_series_labels_its_coordinates_and_is_read_by_label():
    first = pd.Series({"age": 1.0, "dose": 2.0})
    starts = [{"b": first}, {"b": first[::-1]}]
    with pytest.warns(bc.ReliabilityWarning, match="too short"):
        result = bc.gibbs({"b": lambda state, rng: state["b"]}, starts, 1)
    assert result.names == ("b[age]", "b[dose]")
    assert result["b[dose]"].tolist() == result["b[1]"].tolist() == [2, 2]


def test_whole_number_labels_leave_the_names_positional():
    start = {"b": pd.Series([0.0, 0.0], index=[1, 2])}
    result = bc.gibbs({"b": lambda state, rng: rng.normal([0, 9])}, start, 500, rng=1)
    assert np.array_equal(result["b[1]"], result["b"][:, 1])


@short_runs
def test_only_a_variable_whose_updates_all_gave_integers_is_of_integers():
    updates = {
        "count": lambda state, rng: state["count"] + 1,
        "flags": lambda state, rng: rng.random(2) < 0.5,
        "once_a_float": lambda state, rng: 1.0 if state["count"] == 1 else 2,
    }
    start = {"count": 0, "flags": [0.0, 0.0], "once_a_float": 0}
    result = bc.gibbs(updates, start, 5, warmup=0, rng=1)
    assert [result[name].dtype.kind for name in updates] == ["i", "i", "f"]
