import math
import re
import runpy
import zipfile
from dataclasses import replace

import pytest

import postproc
from harness import benchmark
from postproc.cli import main
from tests.postproc.folders import made, solved_after, write_folder
from tests.support import ROOT


def test_compare_with_a_papers_table_and_labels(tmp_path):
    ours = write_folder(tmp_path / "a", solved_after(*range(100, 115)))
    (tmp_path / "paper.csv").write_text("function,dimension,target,ert\n1,2,1e-4,5000\n")
    result = postproc.compare(ours, tmp_path / "paper.csv", labels=["<new>", "Doe 2031"])
    assert result.verdict.startswith("<new> is better than Doe 2031: it needs 0.021 times")
    assert "&lt;new&gt;" in result._repr_html_() and "<new>" not in result._repr_html_()
    assert result.to_frame()["ratio"].tolist() == pytest.approx([107 / 5000])


def test_a_frame_has_each_trial_and_target(tmp_path):
    frame = postproc.load(write_folder(tmp_path)).to_frame([1.0, 10.0])
    assert frame.query("target == 1")["evaluations"].tolist() == [10, 30, float("inf")]


def test_a_finished_folder_is_relabelled_and_packed(tmp_path, capsys):
    options = {"functions": "101", "dimensions": 2, "budget": 5, "quiet": True}
    for name in ("old", "new"):
        (run,) = benchmark("random", name=name, output=tmp_path / "a", instances="1-2", **options)
    assert main(["pack", str(run.folder), "--output", str(tmp_path / "NEW.zip")]) == 0
    assert "15 trials on each problem, not 2" in capsys.readouterr().err
    with zipfile.ZipFile(tmp_path / "NEW.zip") as zipped:
        assert b"algId = 'new'" in zipped.read("NEW/bbobexp_f101.info")
    assert postproc.load(tmp_path / "NEW.zip").name == "new"


def test_an_incomplete_folder_is_not_packed(tmp_path, capsys):
    write_folder(write_folder(tmp_path / "a"), functions=[2], dimension=5)
    assert main(["pack", str(tmp_path / "a"), "--output", str(tmp_path / "a.zip")]) == 2
    assert "f1 in 5-D" in capsys.readouterr().err and not (tmp_path / "a.zip").exists()


def test_the_score_is_the_area_under_the_ecdf():
    # Half of the trials reach everything after 10 of 100 evaluations, and the rest nothing.
    data = made([[10, math.inf] * 3], budget=50)
    assert postproc.score(data) == pytest.approx(0.25)
    assert postproc.score(data, budget=5) == 0 and postproc.score(made([[1, 1]], budget=50)) == 1
    with pytest.raises(postproc.InputError, match="finish the run"):
        postproc.score(replace(data, missing=1))


def test_optuna_tunes_and_the_winner_is_judged_on_fresh_instances(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(ROOT / "examples" / "tune_with_optuna.py")["main"](2, "1")
    assert re.search(r"On instances 1-15: tuned-\d .* defaults.* times", capsys.readouterr().out)
    seen = [
        {trial.instance for trial in postproc.load(folder).runs[1, 5].trials}
        for folder in ("exdata/tuning/candidate-1", "exdata/tuning/defaults")
    ]
    assert seen[0].isdisjoint(seen[1])
