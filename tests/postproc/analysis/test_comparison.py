"""The one answer: its size, its verdict and its words."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest
import scipy.stats
from hypothesis import given, settings
from hypothesis import strategies as st

import postproc
from postproc import load
from postproc.analysis import budgets
from postproc.analysis.comparison import compare
from postproc.analysis.effect import Terms
from postproc.analysis.pairing import Pairing
from postproc.cli import main
from postproc.output import cautions
from tests.postproc.folders import QUICK, SLOW, made, solved_after, table, write_folder


def test_the_answer_leads_and_closes(tmp_path, capsys):
    ours, theirs = write_folder(tmp_path / "a", QUICK, "A"), write_folder(tmp_path / "b", SLOW, "B")
    assert main(["compare", str(ours), str(theirs)]) == 0
    out, err = capsys.readouterr()
    answer = "A is better than B: it needs 0.1 times the evaluations (95%: 0.1 to 0.1)."
    assert out.startswith(answer) and out.endswith(f"Verdict: {answer}\n") and err == ""
    effect = postproc.compare(theirs, ours).overall
    assert (effect.verdict, effect.ratio) == ("worse", pytest.approx(10))


def test_the_test_is_students_paired_and_welchs_unpaired():
    mine, others = np.random.default_rng(0).normal(size=(2, 12))
    ours, same, other = (made([[1] * 12], first=k).runs[1, 2] for k in (1, 1, 50))
    paired, apart = (Pairing([ours], [one]).gap(mine, others) for one in (same, other))
    assert paired.p == pytest.approx(scipy.stats.ttest_rel(mine, others).pvalue)
    welch = scipy.stats.ttest_ind(mine, others, equal_var=False)
    assert apart.value / math.sqrt(apart.variance) == pytest.approx(welch.statistic)


def test_instances_pair_and_their_repeats_count_once():
    lengths = np.geomspace(100, 1e5, 15)
    ours = made([1.3 * lengths * np.resize([0.98, 1.02], 15)])
    assert compare(ours, made([lengths])).overall.verdict == "worse"
    assert compare(ours, made([lengths], first=50)).overall.verdict == "undecided"
    sides = ([100, 300, 200], [150, 310, 400])
    once, often = (compare(*(made([one], repeats=n) for one in sides)).overall for n in (1, 20))
    assert often.verdict == "undecided" and often.p == pytest.approx(once.p)


LENGTHS = st.lists(
    st.lists(st.one_of(st.integers(1, 3000), st.just(math.inf)), min_size=1, max_size=8),
    min_size=2,
    max_size=2,
)


@given(LENGTHS, LENGTHS, st.sampled_from([100, 1000]))
@settings(max_examples=150)
def test_sides_swap_and_the_verdict_is_its_intervals(mine, others, budget):
    sides = made(mine, budget=budget), made(others, budget=1000)
    one, other = (compare(*pair, Terms([1e-8])).overall for pair in (sides, sides[::-1]))
    opposite = {"better": "worse", "worse": "better"}
    assert other.verdict == opposite.get(one.verdict, one.verdict)
    for ours, theirs in ((one.ratio, other.ratio), (one.low, other.high), (one.high, other.low)):
        assert (ours is None) == (theirs is None)
        assert ours is None or ours * theirs == pytest.approx(1, rel=1e-3)
    low, high = one.low or 0, one.high or math.inf
    assert one.ratio is None or low * 0.999 <= one.ratio <= high * 1.001
    assert {
        "better": high < 1,
        "worse": low > 1,
        "equal": low >= 1 / 1.1 and high <= 1.1,
        "undecided": low <= 1 <= high,
    }[one.verdict]


def test_equal_is_within_the_margin():
    lengths = np.arange(1000, 2500, 100)
    ours, theirs = made([1.05 * lengths]), made([lengths])
    assert "equal to" in postproc.compare(ours, theirs).verdict
    assert postproc.compare(ours, theirs, margin=1.02).overall.verdict == "worse"
    with pytest.raises(postproc.InputError, match="margin"):
        postproc.compare(ours, theirs, margin=0.1)


@pytest.mark.parametrize("as_table", [False, True])
def test_failures_and_crashes_count_against_a_solver(as_table):
    steady = made([[200] * 15] * 4, budget=5000)
    rival = table([200] * 4) if as_table else steady
    lucky = made([[100] * 7 + [math.inf] * 8] * 4, budget=5000)
    assert compare(lucky, rival).overall.verdict == "worse"
    for runs in lucky.runs.values():  # the same, but its failures end at once
        runs.trials[7:] = [replace(t, evaluations=1, crash="boom") for t in runs.trials[7:]]
        vars(runs).pop("totals", None)
    result = postproc.compare(lucky, rival)
    assert result.overall.verdict == "worse" and "32 of 60 trials of made crashed" in result.verdict
    assert result.counts["better"] == 0


@pytest.mark.parametrize("factor", [3, 100, 240_000])
def test_a_large_factor_is_measured_beyond_our_budget(factor):
    lengths = np.random.default_rng(0).lognormal(5, 0.3, (6, 15))
    ours = made(lengths, budget=500)
    for theirs in (made(factor * lengths, budget=1e9), table(factor * lengths.mean(axis=1))):
        result = postproc.compare(ours, theirs)
        assert result.overall.verdict == "better" and "its budget of 500 x D" in result.verdict
        assert result.overall.ratio == pytest.approx(1 / factor, rel=0.01)


def test_where_one_side_reaches_nothing_the_answer_is_a_bound(tmp_path, capsys):
    write_folder(tmp_path / "a", [[(1, 500), (20_000, 300)]] * 15, "A")
    write_folder(tmp_path / "b", QUICK, "B")
    assert main(["compare", str(tmp_path / "a"), str(tmp_path / "b"), "--format", "json"]) == 0
    (found,) = json.loads(capsys.readouterr().out)["comparisons"]
    effect = found["overall"]
    assert (effect["verdict"], effect["ratio"], effect["high"]) == ("worse", None, None)
    assert effect["low"] > 100 and "at least" in found["sentence"]
    assert found["dimensions"] == {"2": effect} and (found["ours"], found["theirs"]) == ("A", "B")


def test_a_small_budget_is_no_verdict_and_no_tie(tmp_path):
    ours = write_folder(tmp_path / "a", [[(1, 50), (100, 3)]] * 15, "A")
    theirs = write_folder(tmp_path / "b", SLOW, "B")
    result = postproc.compare(ours, theirs, targets=[1e-8])
    assert result.overall.verdict == "undecided" and result.overall.low is None
    assert "within 50 x D" in result.verdict and "larger budget" in repr(result)
    assert result.rows[0]["verdict"] == "cannot tell within our budget"
    swapped = postproc.compare(theirs, ours, targets=[1e-8])
    assert swapped.rows[0]["verdict"] == "cannot tell within their budget"


def test_a_table_that_never_reached_a_target_may_have_stopped_early():
    ours = made([[100] * 15] * 3 + [[5000] * 15] * 3, budget=1e4)
    effect = compare(ours, table([100, 100, 100, math.inf, math.inf, math.inf])).overall
    assert effect.verdict != "better"


def test_budget_cuts_as_a_shorter_run_would():
    lengths = np.random.default_rng(0).lognormal(6, 1, (2, 5, 15))
    long, short = ([made(one, budget=budget) for one in lengths] for budget in (1e4, 200))
    cut, run = postproc.compare(*long, budget=200), postproc.compare(*short)
    assert cut.overall == run.overall != postproc.compare(*long).overall
    assert cut.to_frame().equals(run.to_frame())


def test_curves_that_cross_are_said_to(tmp_path):
    sprinter = [[(1, 500), (10 + k, 1e-2), (100_000, 1e-2)] for k in range(15)]
    stayer = [[(1, 500), (2000 + k, 1e-9)] for k in range(15)]
    folders = [write_folder(tmp_path / n, t, n) for n, t in (("A", sprinter), ("B", stayer))]
    for pair in (folders, folders[::-1]):
        said = postproc.compare(*pair).verdict
        assert "The curves cross: A is ahead up to about 1000 x D evaluations, and B later." in said
    assert "cross" not in postproc.compare(folders[1], write_folder(tmp_path / "c", QUICK)).verdict


def test_parts_are_corrected_together_and_exceptions_are_named(tmp_path):
    for functions, ours, theirs in (((1, 2, 3, 6), QUICK, SLOW), ((15,), SLOW, QUICK)):
        write_folder(tmp_path / "a", ours, "A", functions)
        write_folder(tmp_path / "b", theirs, "B", functions)
    result = postproc.compare(tmp_path / "a", tmp_path / "b")
    assert result.overall.verdict == "better" and "A is worse (multimodal)." in repr(result)
    assert [one.confidence for one in result.groups.values()] == pytest.approx([1 - 0.05 / 3] * 3)


def test_unfair_comparisons_are_flagged(tmp_path):
    ours = write_folder(tmp_path / "a", [[(1, 50), (100, 3)]] * 3, functions=(1, 2))
    theirs = write_folder(tmp_path / "b", SLOW[:3], first_instance=7)
    warnings = " ".join(cautions.of_comparisons([compare(load(ours), load(theirs))]))
    for words in ("budgets differ", "instances differ", "problems differ"):
        assert words in warnings
    assert "on 1 of its 2 problems" in postproc.compare(ours, theirs).verdict
    short = write_folder(tmp_path / "c", [[(1, 50), (2, 3)]])
    assert "budgets differ" in postproc.compare(short).warnings[0]


@pytest.mark.parametrize(
    ("sides", "flags", "status"),
    [
        ("slow quick", "--fail-if worse", 3),
        ("slow quick", "--fail-if worse --format json", 3),
        ("slow quick", "--fail-if worse --format csv", 3),
        ("slow quick", "--fail-if worse --margin 20", 0),
        ("slow quick", "", 0),
        ("quick slow", "--fail-if worse", 0),
        ("quick quick", "--fail-if worse,undecided", 0),
        ("slow one", "--fail-if worse --fail-if undecided", 3),
        ("slow quick", "--fail-if bad", 2),
        ("slow quick", "--margin nan", 2),
        ("slow quick", "--budget 0", 2),
    ],
)
def test_the_gate(tmp_path, sides, flags, status):
    trials = {"slow": SLOW, "quick": QUICK, "one": solved_after(1000)}
    folders = [str(write_folder(tmp_path / name, trials[name], name)) for name in sides.split()]
    assert main(["compare", *folders, *flags.split()]) == status


def test_a_few_unsolved_functions_do_not_hide_a_tables_erts():
    result = postproc.compare(made([[200] * 15] * 4, 1e3), table([15, *[math.inf] * 3]))
    assert (result.overall.verdict, result.overall.budget) == ("worse", 1e3)


def test_a_tables_budget_shows_in_all_its_dimensions():
    erts = {(f, 2): {1.0: 3000, 0.1: math.inf} for f in (1, 2, 3)}
    erts |= {(1, 5): {1.0: 1500, 0.1: math.inf}, (1, 10): {1.0: 1500}}
    theirs = replace(table([]), erts=erts)
    assert [budgets.allowed(theirs, d) for d in (2, 5, 10)] == [200, 100, math.inf]
