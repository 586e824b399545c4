"""Two objectives are measured from real reference values only."""

import re
import shutil

import numpy as np
import pytest

import postproc
from harness import benchmark
from postproc.cli import main
from postproc.reading.archives import as_folder
from postproc.reading.cocopp_access import cocopp
from tests.support import published_file

pytestmark = pytest.mark.filterwarnings("ignore")


def ran(folder, solver="random", **options):
    defaults = {"suite": "bbob-biobj", "functions": 1, "dimensions": 2, "budget": 300}
    return benchmark(solver, output=folder, quiet=True, **defaults | options)[0].folder


def test_placeholders_enter_no_ert_and_are_judged_by_hypervolume(tmp_path, capsys):
    whole, ten = ran(tmp_path / "all", "nsga2"), ran(tmp_path / "ten", "nsga2", instances="1-10")
    data = postproc.load(whole)
    assert len(data.runs[1, 2]) == 15 and "5 of 15 trials" in data.warnings[0]
    assert data.ert((1, 2), 0.1) == postproc.load(ten).ert((1, 2), 0.1) < np.inf
    assert postproc.compare(whole).overall == postproc.compare(ten).overall
    assert postproc.score(whole) == postproc.score(ten)
    result = postproc.compare(whole, ran(tmp_path / "guess"))
    assert result.overall.ratio < 1 and result.by_hypervolume.chance == 1
    assert "larger hypervolume" in result.verdict
    assert main(["table", str(whole)]) == 0
    assert re.search(r"N=10,.*Final hypervolume.* 2 +5 +0\.8", capsys.readouterr().out, re.S)


def test_functions_without_any_reference(tmp_path):
    options = {"suite": "bbob-biobj-ext", "functions": 60}
    ours, guess = (ran(tmp_path / name, name, **options) for name in ("nsga2", "random"))
    assert postproc.load(ours).ert((60, 2), 1.0) is None
    effect = postproc.compare(ours, guess).overall
    assert (effect.verdict, effect.measure) == ("better", "chance")
    assert postproc.rank(guess, ours).order == ["nsga2", "random"]
    assert main(["table", str(ours)]) == 0
    page = postproc.report([ours, guess], tmp_path / "report").path.read_text("utf-8")
    assert "median hypervolume" in page and "Our ERT" not in page


def test_other_references_are_levelled_and_warned_of(tmp_path):
    now = ran(tmp_path / "now", instances="1-10")
    older = shutil.copytree(now, tmp_path / "older", ignore=shutil.ignore_patterns("manifest.json"))
    for path in [*older.rglob("*.dat"), *older.rglob("*.tdat")]:
        pattern = r"(?m)(reference value = |^\d+\t)(\S+)"
        lowered = re.sub(pattern, lambda m: f"{m[1]}{float(m[2]) - 0.03:.15e}", path.read_text())
        path.write_text(lowered)
    result = postproc.compare(older, now)
    assert result.overall.verdict == "equal"
    assert any("references differ" in one for one in result.warnings)


def test_a_trial_that_evaluated_nothing_reached_nothing(tmp_path, monkeypatch):
    import cocoex

    monkeypatch.chdir(tmp_path)
    suite = cocoex.Suite("bbob-biobj", "instances: 1", "dimensions: 2 function_indices: 1")
    suite[0].observe_with(cocoex.Observer("bbob-biobj", "")).free()
    assert postproc.load("exdata").ert((1, 2), 1.0) == np.inf


@pytest.mark.parametrize("name", ["TPB_Tanabe.tgz", "MOTPE_Tanabe.tgz"])
def test_archives_have_cocopps_erts(tmp_path, name):
    with as_folder(published_file(name)) as folder:
        ours = postproc.load(folder)
        for path in folder.rglob("*.info"):  # cocopp takes minutes over all of it
            if not path.name.startswith("1-separable_1-separable"):
                path.unlink()
        cocopp().testbedsettings.reset_current_testbed()
        theirs = cocopp().load(str(folder))
    targets = [1.0, 0.1, 0.01, 1e-3]
    assert len(theirs) >= 15
    for one in theirs:
        erts = [ours.ert((one.funcId, one.dim), target) for target in targets]
        assert erts == pytest.approx(one.detERT(targets))
    cocopp().testbedsettings.reset_current_testbed()


def test_rank_goes_by_hypervolume_where_only_placeholders_are_shared(tmp_path):
    ours, guess = ran(tmp_path / "a", "nsga2"), ran(tmp_path / "b", instances="11-15")
    assert postproc.rank(guess, ours).order == ["nsga2", "random"]
