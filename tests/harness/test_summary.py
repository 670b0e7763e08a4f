import itertools
import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from mismodels.errors import InputError
from mismodels.harness.significance import holm, signed_rank_p
from mismodels.harness.study_runner import load_results
from mismodels.harness.summary import summarize
from mismodels.harness.tables import as_csv
from tests.harness.stored import run, store

FAIL, LATE = "failed", "time-limit"
# The values of two seeds on each graph. `exact` proves 10 everywhere, in 3 s.
OUTCOMES = {
    "good": {
        "a1": (10, 10), "a2": (10, 9), "a3": (9, 9), "a4": (8, 8), "a5": (7, 8), "a6": (7, 7),
        "b1": (10, 10),
    },
    "shaky": {
        "a1": (10, 10), "a2": (10, FAIL), "a3": (FAIL, FAIL), "a4": (LATE, LATE), "a5": (9, 9),
        "a6": (8, 10), "b1": (6, 8),
    },
}  # fmt: skip


@pytest.fixture(params=["mis", "vertex-cover"])
def study(request, tmp_path):
    """The folder, and a function from a value above to the one that is stored."""
    problem, rows = request.param, []

    def mirrored(value):
        return value if problem == "mis" else 20 - value

    for graph, seed in itertools.product(OUTCOMES["good"], (0, 1)):
        rows.append(run(graph, "exact", 10, 3.0, seed, bound=10, problem=problem))
        for label, outcomes in OUTCOMES.items():
            outcome = outcomes[graph][seed]
            if isinstance(outcome, str):
                seconds = 0.0 if outcome == FAIL else 7.0
                rows.append(run(graph, label, None, seconds, seed, outcome, problem=problem))
            else:
                seconds = 2.0 * seed
                rows.append(run(graph, label, mirrored(outcome), seconds, seed, problem=problem))
    return store(tmp_path, rows), mirrored


def line(table, family, method):
    return table.set_index(["family", "method"]).loc[family, method].to_dict()


def test_a_family_agrees_with_a_calculation_by_hand(study):
    folder, mirrored = study
    table = summarize(folder, baseline="exact")
    # The means over the seeds are 10, 9.5, 9, 8, 7.5 and 7. Five losses give p = 2 / 2^5.
    assert line(table, "a", "good") == pytest.approx(
        {
            "graphs": 6, "proved": 0, "value": mirrored(8.5), "gap": 1.5, "best": 1 / 6,
            "seconds": 1, "wins": 0, "ties": 1, "losses": 5, "p": 2 * 2 / 32, "deviation": 0.15,
            "answered": 6, "runs": 12, "failed": 0, "skipped": 0, "timed_out": 0, "no_answer": 0,
            "note": "",
        }
    )  # fmt: skip
    # The means are 10, 10, none, none, 9 and 9, in 1, 3.5, 7, 7, 1 and 1 seconds.
    assert line(table, "a", "shaky") == pytest.approx(
        {
            "graphs": 6, "proved": 0, "value": mirrored(9.5), "gap": 0.5, "best": 2 / 6,
            "seconds": (2 * 4.5 * 8 * 8 * 2 * 2) ** (1 / 6) - 1, "wins": 0, "ties": 2, "losses": 4,
            "p": 2 / 16, "deviation": 0.05, "answered": 4, "runs": 12, "failed": 3, "skipped": 0,
            "timed_out": 2, "no_answer": 5, "note": "",
        }
    )  # fmt: skip
    exact = line(table, "a", "exact")
    assert [exact[key] for key in ("proved", "value", "gap", "best")] == [6, 10, 0, 1]
    assert exact["seconds"] == pytest.approx(3)
    assert pd.isna(exact["wins"]) and pd.isna(exact["p"])


def test_wins_are_counted_in_the_problems_sense(study):
    overall = summarize(study[0], by=None, baseline="good").set_index("method")
    assert overall.loc["shaky", ["wins", "ties", "losses"]].tolist() == [3, 1, 3]
    assert overall.loc["exact", ["wins", "ties", "losses"]].tolist() == [5, 2, 0]


def test_too_few_graphs_give_no_p_and_say_so(study):
    shaky = line(summarize(study[0], baseline="exact"), "b", "shaky")
    assert shaky["losses"] == 1 and math.isnan(shaky["p"])
    assert "too few graphs" in shaky["note"]


def test_a_folder_a_frame_and_a_csv_file_give_one_summary(study):
    frame = load_results(study[0])
    (study[0] / "results.csv").write_text(
        as_csv(frame.astype(object).where(frame.notna(), None).to_dict("records"))
    )
    expected = summarize(study[0])
    assert "p" not in expected
    pd.testing.assert_frame_equal(summarize(frame), expected)
    pd.testing.assert_frame_equal(summarize(pd.read_csv(study[0] / "results.csv")), expected)
    frame.to_csv(study[0] / "own.csv", index=False)
    pd.testing.assert_frame_equal(summarize(pd.read_csv(study[0] / "own.csv")), expected)
    with pytest.raises(InputError, match="column 'settings'"):
        summarize(frame.assign(settings="the usual"))
    assert summarize(frame[:0]).columns.tolist() == expected.columns.tolist()
    assert summarize(frame, by=["n", "m"])["graphs"].tolist() == [7] * 3


def test_means_that_differ_by_rounding_tie_and_large_integers_do_not():
    rows = [run("g", "x", v, seed=s) for s, v in enumerate((0.1, 0.2))] + [run("g", "y", 0.15)]
    assert summarize(pd.DataFrame(rows))["best"].tolist() == [1, 1]
    rows = [run("g", "x", 10**15), run("g", "y", 10**15 + 1)]
    assert summarize(pd.DataFrame(rows))["best"].tolist() == [0, 1]


def test_a_proof_that_there_is_no_set_beats_no_answer():
    rows = [run("g", "x", None, status="infeasible"), run("g", "y", None, stopped="skipped")]
    table = summarize(pd.DataFrame(rows), baseline="y")
    assert table[["proved", "best", "answered", "skipped"]].values.tolist() == [
        [1, 1, 1, 0],
        [0, 0, 0, 1],
    ]
    assert table["wins"][0] == 1


def test_two_graphs_of_one_name_stay_two():
    rows = [run("g", "x", 3, graph_hash="1"), run("g", "x", 5, graph_hash="2")]
    assert summarize(pd.DataFrame(rows))["graphs"].tolist() == [2]


@pytest.mark.parametrize(
    ("how", "words"),
    [
        ({"by": "famly"}, "did you mean 'family'"),
        ({"by": "method"}, "groups the graphs"),
        ({"baseline": "z"}, "unknown baseline"),
        ({"baseline": "same"}, "several labels"),
        ({}, "mix clique and mis"),
    ],
)
def test_refusals(how, words):
    rows = [run("g", "x", 3, method="same"), run("g", "y", 3, method="same", problem="clique")]
    with pytest.raises(InputError, match=words):
        summarize(pd.DataFrame(rows), **how)


@pytest.mark.parametrize("seed", range(12))
def test_small_tests_are_exact_with_ties_too(seed):
    differences = np.random.default_rng(seed).integers(-2, 5, 9) * (1 if seed % 2 else 0.1)
    kept = differences[differences != 0]
    ranks = stats.rankdata(abs(kept))
    observed = abs(ranks @ np.sign(kept))
    signs = itertools.product((-1, 1), repeat=len(kept))
    expected = np.mean([abs(ranks @ np.array(own)) >= observed for own in signs])
    assert signed_rank_p(list(differences)) == pytest.approx(expected)


def test_the_p_of_darwins_plants():
    """Darwin's 15 pairs of maize plants, as Wilcoxon analysed them."""
    differences = [6, 8, 14, 16, 23, 24, 28, 29, 41, -48, 49, 56, 60, -67, 75]
    assert signed_rank_p(differences) == pytest.approx(0.04126, abs=1e-5)


def test_many_tied_differences_take_the_normal_approximation():
    # With one size of difference it is the sign test: z = (15 - 5) / sqrt(20).
    expected = math.erfc(10 / math.sqrt(20) / math.sqrt(2))
    assert signed_rank_p([1] * 15 + [-1] * 5 + [0] * 9) == pytest.approx(expected)
    assert signed_rank_p([0] * 9) == 1


def test_holm():
    adjusted = holm({"a": 0.01, "b": 0.04, "c": 0.03, "d": 0.6})
    assert adjusted == pytest.approx({"a": 0.04, "b": 0.09, "c": 0.09, "d": 0.6})
