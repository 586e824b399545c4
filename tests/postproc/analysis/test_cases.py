import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from postproc import load
from postproc.analysis.comparison import compare
from postproc.analysis.effect import Terms
from postproc.reading import published
from tests.postproc.folders import QUICK, SLOW, made, solved_after, table, write_folder

BEST, FINAL = published.default_reference("bbob"), Terms([1e-8])


def test_better_worse_and_no_difference(tmp_path):
    for function, (ours, theirs) in enumerate([(QUICK, SLOW), (SLOW, QUICK), (SLOW, SLOW)], 1):
        write_folder(tmp_path / "a", ours, "A", [function])
        write_folder(tmp_path / "b", theirs, "B", [function])
    cells = compare(load(tmp_path / "a"), load(tmp_path / "b"), FINAL).cells
    assert [cell.verdict for cell in cells] == ["better", "worse", "no difference shown"]
    assert cells[0].ratio == pytest.approx(0.1)
    assert 0.09 < cells[0].interval[0] < 0.1 < cells[0].interval[1] < 0.11


def test_chance_findings_are_corrected_away():
    sides = np.random.default_rng(0).integers(2, 10_000, (2, 100, 15))
    cells = compare(*map(made, sides), FINAL).cells
    assert any(cell.p < 0.05 for cell in cells)
    assert {cell.verdict for cell in cells} == {"no difference shown"}


LENGTH = st.one_of(st.floats(0, 9).map(lambda power: round(10**power)), st.just(math.inf))
LENGTHS = st.lists(st.lists(LENGTH, min_size=1, max_size=9), min_size=3, max_size=3)
BUDGET = st.sampled_from([50, 1e4, 1e9])


@given(LENGTHS, LENGTHS, BUDGET, BUDGET, st.booleans())
@settings(max_examples=300)
def test_no_case_contradicts_itself(mine, others, our_budget, their_budget, is_table):
    theirs = table([row[0] for row in others]) if is_table else made(others, their_budget)
    for cell in compare(made(mine, our_budget), theirs, FINAL).cells:
        low, high = cell.interval
        if not math.isnan(low):
            assert low <= cell.ratio <= high
            assert (cell.verdict == "better", cell.verdict == "worse") == (high < 1, low > 1)
        if cell.verdict == "no difference shown":
            assert 0 <= cell.p <= 1
        if 0 < cell.ratio < math.inf and abs(math.log10(cell.ratio)) >= 3:
            assert cell.verdict == ("better" if cell.ratio < 1 else "worse")


@pytest.mark.parametrize(
    ("trials", "verdict"),
    [
        (solved_after(*[2, 2, 3] * 5), "better"),
        (SLOW, "worse"),
        ([[(1, 50), (10_000, 3)]] * 5, "only they reached it"),
        ([[(1, 50), (2, 3)]] * 5, "cannot tell within our budget"),
        (SLOW[:1], "too few trials to test"),
        (solved_after(100_000), "worse"),
        (solved_after(9000) + [[(1, 50), (10_000, 3)]] * 14, "worse"),
    ],
)
def test_against_an_ert_without_trials(tmp_path, trials, verdict):
    ours = load(write_folder(tmp_path, trials, functions=[2]))
    assert [cell.verdict for cell in compare(ours, BEST, FINAL).cells] == [verdict]


def test_a_failure_does_not_forbid_better():
    ours = made([[200] * 14 + [math.inf]], budget=1000)
    assert compare(ours, table([35_000])).cells[0].verdict == "better"


def test_cheap_failures_are_no_finding():
    """The same solver, which gets stuck in one trial of three, under two budgets."""
    lengths = [[100, 110, math.inf] * 10]
    (cell,) = compare(made(lengths, budget=100), made(lengths, budget=1e4), FINAL).cells
    assert cell.ratio < 0.03 and cell.verdict == "cannot tell within our budget"
