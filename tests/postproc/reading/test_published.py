import math

import pytest

from postproc import load
from postproc.analysis.comparison import compare
from postproc.reading import published
from postproc.suites import TARGETS
from tests.support import published_file


def test_an_archive_agrees_with_its_own_trials_inside_cocopp():
    direct = load(published_file("DIRECT_posik_noiseless.tgz"))
    cells = compare(direct, *published.find("direct", "bbob")).cells
    assert {cell.target for cell in cells} == {1e-8} and len(cells) == 144
    assert [cell.ours for cell in cells] == pytest.approx([cell.theirs for cell in cells])


def test_what_ships():
    assert len({*published.shipped_names("bbob"), *published.shipped_names("bbob-noisy")}) == 55
    trials, paper = published.find("DASA", "bbob-noisy")
    assert "1e-8 only" in trials.caveat and trials.ert((101, 5), 1.0) is None
    assert trials.ert((101, 5), 1e-8) == pytest.approx(paper.ert((101, 5), 1e-8), rel=0.02)
    assert sum(map(len, paper.erts.values())) == 93
    (best,) = published.find("best-2009", "bbob-noisy")
    assert [best.ert((101, 5), target) for target in (10.0, 1e-8)] == [11, 77]
    assert all(best.ert((111, 20), target) == math.inf for target in TARGETS)
    for suite, problem in (("bbob", (10, 20)), ("bbob-noisy", (116, 20))):
        old, new = (published.find(name, suite)[0] for name in ("best2009", "best2009-16"))
        assert new.ert(problem, 1e-8) < old.ert(problem, 1e-8)
