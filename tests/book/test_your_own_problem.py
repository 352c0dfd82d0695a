"""The cells of "Your own problem", run on other files as a reader would run them.

The files in own_problem/ are R's ToothGrowth (Crampton), warpbreaks (Tippett), infert
(Trichopoulos et al.) and Orange (Draper and Smith).
"""

import re
import sys
from functools import partial
from pathlib import Path

import matplotlib.pyplot as plt
import nbformat
import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import bayescomp as bc
from tools.checks.book import BOOK

DATA = Path(__file__).with_name("own_problem")
IMPORTS, TOOLS = "Your own problem", "Tools for every recipe"


def cells_of(section):
    heading = None
    for cell in nbformat.read(BOOK / "your-own-problem.ipynb", 4).cells:
        if cell.cell_type == "code" and heading == section:
            yield cell.source
        elif match := re.match(r"##? (.*)", cell.source):
            heading = match[1] if cell.cell_type == "markdown" else heading


def run(section, names, *yours):
    """Run a section's cells, with these right-hand sides on the lines marked yours."""
    yours = list(yours)
    for source in cells_of(section):
        exec(re.sub(r"= .*# yours.*", lambda _: f"= {yours.pop(0)}", source), names)
    assert not yours
    return names


@pytest.fixture
def names(monkeypatch):
    """What a reader has after running the imports and the tools."""
    monkeypatch.chdir(DATA)
    monkeypatch.setenv("BAYESCOMP_PATIENCE", "inf")
    monkeypatch.setattr(plt, "show", lambda: plt.close("all"))
    with plt.rc_context():
        yield run(TOOLS, run(IMPORTS, {}))


# Reading a file

CLEAN = "site,dose,mass\nNone,0.5,12.25\nMálaga,1,1300.5\nNone,2,\nMálaga,-3,9\n"
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")


@pytest.fixture
def read(names, tmp_path):
    def read(content, **options):
        file = tmp_path / "data.csv"
        file.write_bytes(content if isinstance(content, bytes) else content.encode())
        return names["read_table"](file, ["dose", "mass"], ["site"], **options)

    return read


def assert_is_the_clean_table(table):
    assert list(table["site"]) == ["None", "Málaga", "None", "Málaga"]
    assert list(table["dose"]) == [0.5, 1, 2, -3]
    np.testing.assert_array_equal(table["mass"], [12.25, 1300.5, np.nan, 9])


SAME = {
    "clean": CLEAN,
    "semicolons": CLEAN.replace(",", ";"),
    "tabs in UTF-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "Windows line ends": CLEAN.replace("\n", "\r\n"),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "title": "Trial 3; mass, by site\n\n" + CLEAN,
    "header": CLEAN.replace("site,dose,mass", " Site,DOSE , Mass"),
    "spaces": CLEAN.replace("None,2", " None ,2").replace(",", ", "),
    "quotes": re.sub(r"[^,\n]+", r'"\g<0>"', CLEAN),
    "separate accent": CLEAN.replace("á", "a\u0301", 1),
    "empty rows": CLEAN.replace("\nM", "\n\n,,\nM"),
    "empty column": CLEAN.replace("\n", ",\n"),
    "R's blank": CLEAN.replace("2,\n", "2,NA\n"),
}


@pytest.mark.parametrize("variant", SAME)
def test_a_file_as_people_save_it_gives_the_same_table(read, variant):
    assert_is_the_clean_table(read(SAME[variant]))


@pytest.mark.parametrize(
    ("content", "message", "options"),
    [
        (CLEAN.encode("cp1252"), 'encoding="cp1252"', {"encoding": "cp1252"}),
        (EUROPEAN, "Line 2 has '0,5'.*decimal=", {"decimal": ","}),
        (CLEAN.replace("1300.5", '"1,300.5"'), "thousands=", {"thousands": ","}),
        (
            EUROPEAN.replace("1300", "1.300"),
            "decimal=",
            {"decimal": ",", "thousands": "."},
        ),
        ("Title\n" + CLEAN + "TOTAL,0.5,1321.75", r"skip=\[7\]", {"skip": [7]}),
        (CLEAN.replace("mass\n", "mass\n,mg,g\n"), r"'mg'.*skip=\[2\]", {"skip": [2]}),
        (CLEAN.replace("2,\n", "2,-999\n"), "'-999': ''", {"replace": {"-999": ""}}),
        (CLEAN.replace("2,\n", "2,inf\n"), "Line 4 has", {"replace": {"inf": ""}}),
        (
            CLEAN.replace("None,2", "none,2"),
            "Line 4 has 'none'.*capitals",
            {"replace": {"none": "None"}},
        ),
    ],
)
def test_a_doubtful_file_is_stopped_and_the_option_mends_it(
    read, content, message, options
):
    with pytest.raises(ValueError, match=message):
        read(content)
    assert_is_the_clean_table(read(content, **options))


def test_a_point_is_no_decimal_mark_among_decimal_commas(read):
    with pytest.raises(ValueError, match=r"Line 3 has '1\.300'"):
        read(EUROPEAN.replace("1300,5", "1.300"), decimal=",")


def test_the_label_na_is_doubted_but_may_be_kept(read):
    content = CLEAN.replace("None", "NA")
    with pytest.raises(ValueError, match="Line 2 has 'NA'"):
        read(content)
    assert list(read(content, replace={"NA": "NA"})["site"]) == ["NA", "Málaga"] * 2


@pytest.mark.parametrize("content", ["", "site,dose\n", "site,dose,mass,Mass\n"])
def test_a_header_must_name_each_column_once(read, content):
    with pytest.raises(ValueError, match="No line names each"):
        read(content)


def test_the_summary_shows_ranges_categories_and_blanks(names, read, capsys):
    complete = names["show_and_drop_blanks"](read(CLEAN))
    shown = " ".join(capsys.readouterr().out.split())
    assert list(complete.index) == [2, 3, 5]
    assert "mass numbers from 9 to 1300.5, median 12.25, 3 different; 1 blank" in shown
    assert "site categories Málaga (2), None (2); 0 blank" in shown
    assert "4 rows, of which 3 are complete" in shown


@pytest.mark.parametrize("rows", ["", "a,1,\nb,,2\n"])
def test_no_complete_row_is_stopped(names, read, rows):
    with pytest.raises(ValueError, match="No row is complete"):
        names["show_and_drop_blanks"](read("site,dose,mass\n" + rows))


# The other tools


def test_the_plot_of_two_categories_shows_where_the_rows_are(names):
    table = pd.DataFrame({"smoke": list("nnnyyy"), "low": list("000011")})
    names["plot_table"](table, "low")
    points = plt.gcf().axes[1].collections[0]
    plt.close("all")
    assert points.get_offsets().tolist() == [[0, 0], [1, 0], [1, 1]]
    three, one, two = points.get_sizes()
    assert one < two < three


def test_a_design_may_have_no_predictors(names):
    X = names["design"](pd.DataFrame(index=[2, 3]))
    assert X.to_dict("list") == {"intercept": [1, 1]}


@pytest.mark.parametrize(
    ("other", "message"),
    [(["a"] * 4, "same in every row"), (["a", "a", "b", "b"], "determine another")],
)
def test_a_predictor_that_adds_nothing_is_stopped(names, other, message):
    with pytest.raises(ValueError, match=message):
        names["design"](pd.DataFrame({"x": [1, 1, 5, 5], "other": other}))


def test_a_p_value_counts_repetitions_that_are_at_least_as_large(names):
    repetitions = np.array([[0, 1], [2, 0], [3, 3], [0, 5]])
    table = names["check"](np.array([0, 2]), repetitions, {"max": np.max, "sd": np.std})
    assert table.to_numpy().tolist() == [[2, 0.75, 0.25], [1, 0.5, 0.25]]


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_a_statistic_of_no_rows_is_stopped(names):
    with pytest.raises(ValueError, match="select no rows"):
        names["check"](np.ones(3), np.ones((4, 3)), {"sd": lambda y: y[y > 1].std()})


# The recipes, against fits that share no code with them


def columns(**values):
    """A centred design, and each coefficient's prior sd for a width of one."""
    x = np.array(list(values.values()), dtype=float).T
    return np.c_[np.ones(len(x)), x - x.mean(axis=0)], np.r_[1, 1 / x.std(axis=0)]


@pytest.fixture
def shorten(monkeypatch):
    """Have the recipes run four chains, to a given effective sample size."""
    mcmc = bc.mcmc
    return lambda ess: monkeypatch.setattr(bc, "mcmc", partial(mcmc, chains=4, ess=ess))


def assert_moments(result, labels, log_weights, means, variances=0, ess=1000):
    """Compare the draws with a mixture over the rows of a grid, to five errors."""
    weights = special.softmax(log_weights)
    mean = weights @ means
    sd = np.sqrt(weights @ (variances + (means - mean) ** 2))
    draws = np.array([result[label] for label in labels])
    error = 1 / np.sqrt(ess)  # in sds, at the least effective sample size of the run
    np.testing.assert_allclose((draws.mean(axis=1) - mean) / sd, 0, atol=5 * error)
    np.testing.assert_allclose(draws.std(axis=1) / sd, 1, atol=5 * error)


def normal_model(y, x, unit_sd, scales, covariance):
    """For each row of scales, its log-posterior and the moments of (b, scales)."""
    prior = np.diag((2.5 * y.std() * unit_sd) ** 2)
    for scale in scales:
        total = x @ prior @ x.T + covariance(*scale)
        gain, residual = np.linalg.solve(total, x @ prior).T, y - y.mean()
        form = residual @ np.linalg.solve(total, residual)
        yield (
            -(form + np.linalg.slogdet(total)[1]) / 2 - sum(scale) / y.std(),
            np.r_[gain @ residual + y.mean() * np.eye(len(prior))[0], scale],
            np.r_[np.diag(prior - gain @ x @ prior), np.zeros(len(scale))],
        )


def grid(*axes):
    return np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, len(axes))


def test_a_measurement_agrees_with_quadrature(names):
    yours = '"teeth.csv", "len"', '["dose"], ["supp"]', 'result["b[dose]"]'
    result = run("A measurement", names, *yours)["result"]
    data = pd.read_csv("teeth.csv")
    x, unit_sd = columns(supp=data["supp"] == "VC", dose=data["dose"])
    y, sigmas = data["len"].to_numpy(), grid(np.linspace(2, 9, 50))
    exact = normal_model(y, x, unit_sd, sigmas, lambda sigma: sigma**2 * np.eye(60))
    labels = "b[intercept]", "b[supp=VC]", "b[dose]", "sigma"
    assert_moments(result, labels, *map(np.array, zip(*exact, strict=True)))
    assert 0.3 < names["checks"].loc["sd", "p-value"] < 0.7


@pytest.mark.parametrize("with_jax", [True, False])
def test_groups_agree_with_quadrature(names, with_jax, monkeypatch, shorten, tmp_path):
    if with_jax:
        pytest.importorskip("jax")
    else:
        monkeypatch.setitem(sys.modules, "jax.numpy", None)
    # Young trees differ little, so the non-centred form mixes quickly.
    data = pd.read_csv("orange.csv").query("age < 700")
    monkeypatch.chdir(tmp_path)
    data.to_csv("young.csv")
    shorten(ess=400)
    yours = '"young.csv", "circumference", "tree"', '["age"], []'
    result = run("Groups", names, *yours)["result"]
    assert ("JAX" in result.summary()) == with_jax
    x, unit_sd = columns(age=data["age"])
    same = np.equal.outer(*[data["Tree"].to_numpy()] * 2)
    exact = normal_model(
        data["circumference"].to_numpy(),
        x,
        unit_sd,
        grid(np.arange(3, 35), np.arange(1, 80, 2)),
        lambda sigma, tau: sigma**2 * np.eye(15) + tau**2 * same,
    )
    labels = "b[intercept]", "b[age]", "sigma", "tau"
    assert_moments(result, labels, *map(np.array, zip(*exact, strict=True)), ess=400)


COUNT_LABELS = "b[intercept]", "b[wool=B]", "phi"


def count_model():
    """A grid of (b, phi), its log-posterior, and each row's log-likelihood on it."""
    data = pd.read_csv("warp.csv")
    y, (x, unit_sd) = data["breaks"].to_numpy(), columns(wool=data["wool"] == "B")
    points = grid(
        np.linspace(3, 3.7, 21), np.linspace(-0.9, 0.5, 21), np.linspace(0.03, 0.5, 30)
    )
    b, k = points[:, :2], 1 / points[:, 2:]
    mean = np.exp(b @ x.T)
    terms = special.gammaln(y + k) - special.gammaln(k) + k * np.log(k)
    terms += y * np.log(mean) - (y + k) * np.log(k + mean)
    terms -= special.gammaln(y + 1)
    prior = stats.norm.logpdf(b, [np.log(y.mean()), 0], unit_sd).sum(axis=1)
    return points, terms.sum(axis=1) + prior - points[:, 2], terms


def test_a_count_agrees_with_quadrature(names, shorten):
    shorten(ess=1000)
    result = run("A count", names, '"warp.csv", "breaks"', '[], ["wool"]')["result"]
    points, log_weights, _ = count_model()
    assert_moments(result, COUNT_LABELS, log_weights, points)


def define_fit_count(names):
    """Define the recipe's function, and run none of its example."""
    source = next(s for s in cells_of("A count") if s.startswith("def fit_count"))
    exec(source.partition("\nresult, ")[0], names)


def test_a_compared_score_agrees_with_exact_leave_one_out(names, shorten):
    shorten(ess=400)
    define_fit_count(names)
    _, log_weights, terms = count_model()
    yours = '"warp.csv", "breaks"', '[], ["wool"]', '{"wool": ["wool"], "none": []}'
    recipe = "fit_count(y, design(table[predictors]))"
    scores = run("Compare two models", names, *yours, recipe)["scores"]
    without_each = special.log_softmax(log_weights[:, None] - terms, axis=0)
    exact = special.logsumexp(without_each + terms, axis=0)
    error = scores["wool"].monte_carlo_error
    assert scores["wool"].elpd.value == pytest.approx(exact.sum(), abs=5 * error)


def test_a_common_exposure_only_moves_the_intercept(names, shorten):
    shorten(ess=1000)
    define_fit_count(names)
    data = pd.read_csv("warp.csv")
    y, X = data["breaks"].to_numpy(), names["design"](data[["wool"]])
    exposed, *_ = names["fit_count"](y, X, exposure=np.full(54, 1000))
    points, log_weights, _ = count_model()
    moved = points - [np.log(1000), 0, 0]
    assert_moments(exposed, COUNT_LABELS, log_weights, moved)


def test_yes_or_no_agrees_with_glm(names):
    yours = '"infertility.csv", "case", "1"', '["age"], ["spontaneous"]'
    result = run("Yes or no", names, *yours)["result"]
    # R: glm(case ~ age + factor(spontaneous), binomial, infert)
    glm = {
        "b[age]": (0.0170148, 0.0282455),
        "b[spontaneous=1]": (1.1783325, 0.3262216),
        "b[spontaneous=2]": (2.0973727, 0.4125916),
    }
    # A posterior mean differs from the maximum by about 1 / sqrt(n) standard errors.
    room = 1 / np.sqrt(248) + 5 / np.sqrt(1000)
    for label, (estimate, stderr) in glm.items():
        assert result[label].mean() == pytest.approx(estimate, abs=room * stderr)
        assert result[label].std() == pytest.approx(stderr, rel=room)


@pytest.mark.parametrize(
    ("section", "yours", "message"),
    [
        ("A count", ['"teeth.csv", "len"', "[], []"], "Counts must be"),
        ("Yes or no", ['"teeth.csv", "supp", "vc"', "[], []"], "Is the label right"),
    ],
)
def test_an_outcome_of_the_wrong_kind_is_stopped(names, section, yours, message):
    with pytest.raises(ValueError, match=message):
        run(section, names, *yours)
