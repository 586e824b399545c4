import contextlib
import errno
import itertools
import json
import os
import shutil
from dataclasses import replace
from pathlib import Path

import cocoex
import numpy as np
import pytest

import postproc
from harness import benchmark
from harness.engines.coco_problems import open_problem
from harness.errors import StorageError, UsageError
from harness.plan.experiment import TrialId
from harness.plan.options import Options, plan
from harness.storage.manifest import Manifest
from harness.storage.store import Store
from postproc.reading.cocopp_access import cocopp
from tests.support import ROOT, contents, trial, write

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")  # cocopp wants 15 instances


def manifest(**options):
    return Manifest.of(plan(Options(**{"suite": "bbob", "budget": 50} | options))[0])


@pytest.fixture(scope="module")
def results():
    return [trial(instance=instance, budget=50) for instance in (1, 2, 3)]


def fill(folder, results, **options):
    with contextlib.closing(Store(folder)) as store:
        wanted = manifest(**options)
        store.claim().admit(wanted)
        store.begin(store.create().admit(wanted).manifest, wanted)
        for result in results:
            if result.id not in store.records():
                store.add([result])
    return folder


def test_the_order_of_arrival_leaves_no_trace(tmp_path, results):
    assert contents(fill(tmp_path / "a", results)) == contents(fill(tmp_path / "b", results[::-1]))


def test_files_equal_those_of_a_stock_observer(tmp_path, monkeypatch):
    points = np.random.default_rng(0).uniform(-5, 5, (100, 2))
    monkeypatch.chdir(tmp_path)
    observer = cocoex.Observer("bbob", "result_folder: stock algorithm_name: dasa")
    for instance in (1, 2):
        problem, _suite = open_problem("bbob", 1, 2, instance)
        problem.observe_with(observer)
        for point in points:
            problem(point)
        problem.free()
    ours = contents(
        fill(tmp_path / "ours", [trial(lambda p, rng: p(points), instance=i) for i in (1, 2)])
    )
    stock = contents("exdata/stock")
    for suffix in ("dat", "tdat", "rdat", "mdat"):
        assert (
            ours[f"data_f1/bbobexp_f1_DIM2_n2.{suffix}"]
            == stock[f"data_f1/bbobexp_f1_DIM2.{suffix}"]
        )
    lines = ours["bbobexp_f1.info"].replace(b"_n2", b"").splitlines()
    assert lines[::2] == stock["bbobexp_f1.info"].splitlines()[::2]


@pytest.mark.parametrize("failure", [OSError(errno.ENOSPC, "No space left"), KeyboardInterrupt()])
def test_a_failure_at_any_step_of_a_write_loses_nothing(tmp_path, monkeypatch, results, failure):
    whole = contents(fill(tmp_path / "whole", results))
    for step in itertools.count():
        folder, calls = fill(tmp_path / str(step), results[1:]), itertools.count()

        def failing(real, calls=calls, step=step):
            def call(*arguments, **options):
                if next(calls) >= step:
                    raise failure
                return real(*arguments, **options)

            return call

        with contextlib.closing(Store(folder)) as store:
            store.create().begin(manifest(), manifest())
            with (
                monkeypatch.context() as patch,
                contextlib.suppress(StorageError, KeyboardInterrupt),
            ):
                for owner, name in (
                    (os, "fsync"),
                    (Path, "open"),
                    (Path, "replace"),
                    (Path, "unlink"),
                ):
                    patch.setattr(owner, name, failing(getattr(owner, name)))
                store.add(results[:1])
                break
        assert cocopp().load(str(folder))[0].instancenumbers in ([2, 3], [1, 2, 3])
        assert contents(fill(folder, results)) == whole
    assert step > 15


def test_a_trial_rewrites_only_its_own_bounded_block(tmp_path, results):
    ids = [TrialId(1, 2, instance, repeat) for instance in (1, 101) for repeat in (1, 11)]
    many = [replace(trial(budget=50, seed=seed), id=one) for seed, one in enumerate(ids)]
    before = contents(fill(tmp_path, many))
    after = contents(fill(tmp_path, results[1:2]))
    assert sum(before[name] == after.get(name) for name in before if name.endswith(".dat")) == 3
    assert sorted(cocopp().load(str(tmp_path))[0].instancenumbers) == [1, 1, 2, 101, 101]


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"solver": "random"}, "solver is dasa, not random"),
        ({"parameters": {"m": 10}}, "parameter m is 30, not 10"),
        ({"seed": 2}, "seed is 1, not 2"),
        ({"budget": 60}, "budget is 50.0, not 60.0"),
        ({"suite": "bbob-noisy"}, "suite is bbob, not bbob-noisy"),
        ({"engine": "fast"}, "engine is coco, not fast"),
        ({"batch": (1, 2)}, "batch"),
    ],
)
def test_conflicts_are_named_and_change_nothing(tmp_path, results, change, named):
    before = contents(fill(tmp_path, results))
    with pytest.raises(UsageError, match=named):
        fill(tmp_path, results, **change)
    assert contents(tmp_path) == before


@pytest.mark.parametrize("name", ["thesis.tex", "manifest.json"])
def test_a_strangers_folder_is_left_alone(tmp_path, name):
    (tmp_path / name).write_text("{}")
    with pytest.raises(UsageError, match=r"not ours|not a result folder"):
        fill(tmp_path, [])
    assert contents(tmp_path) == {name: b"{}"}


def test_other_places_that_are_refused(tmp_path, results):
    fill(tmp_path / "a", results)
    with pytest.raises(UsageError, match="inside the result folder"):
        fill(tmp_path / "a" / "b", [])
    with pytest.raises(UsageError, match="cannot use"):
        fill(tmp_path / "a" / "manifest.json", [])
    with (
        contextlib.closing(Store(tmp_path / "a").claim()),
        pytest.raises(UsageError, match="in use"),
    ):
        fill(tmp_path / "a", [])


def test_damage_is_named_and_deleting_the_info_file_mends_it(tmp_path, results):
    whole = contents(fill(tmp_path, results))
    next(tmp_path.rglob("*.tdat")).write_text("% cut")
    with pytest.raises(UsageError, match=r"n3\.tdat is damaged"):
        fill(tmp_path, results)
    (tmp_path / "bbobexp_f1.info").unlink()
    assert contents(fill(tmp_path, results)) == whole


def test_a_later_format_is_refused(tmp_path, results):
    path = fill(tmp_path, results) / "manifest.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | {"format_version": 99}))
    for attempt in (Store(tmp_path).load, lambda: postproc.load(tmp_path)):
        with pytest.raises(ValueError, match="upgrade"):
            attempt()


@pytest.mark.parametrize("name", ["l'été, DIM = 3\\", "hypervolume indicator", "a\n% b"])
def test_any_name_survives_the_info_file(tmp_path, results, name):
    fill(tmp_path, results, name=name)
    (data,) = cocopp().load(str(tmp_path / "bbobexp_f1.info"))
    assert (data.algId, data.dim, len(data.instancenumbers)) == (name, 2, 3)


def test_a_folder_of_format_1_opens_and_extends(tmp_path):
    folder = shutil.copytree(ROOT / "tests" / "data" / "format-1", tmp_path / "old")
    assert [len(runs) for runs in postproc.load(folder).runs.values()] == [2]
    old = Store(folder).load().records()
    options = {
        "functions": 101,
        "dimensions": 2,
        "budget": 10,
        "instances": "1-3",
        "output": folder,
    }
    (outcome,) = benchmark("dasa", quiet=True, **options)
    assert outcome.records[:2] == tuple(old.values()) and len(outcome.records) == 3


def test_a_folder_of_format_2_opens_and_its_crash_is_replaced(tmp_path):
    folder = shutil.copytree(ROOT / "tests" / "data" / "format-2", tmp_path / "old")
    data = postproc.load(folder)
    assert [trial.crash for trial in data.runs[101, 2].trials] == [None, "ArithmeticError: lost"]
    solver = write(tmp_path / "mine.py", "def solve(problem, rng): problem([0, 0])")
    options = {"functions": 101, "dimensions": 2, "budget": 10, "instances": "1-2", "quiet": True}
    (outcome,) = benchmark(f"{solver}:solve", output=folder, allow_solver_change=True, **options)
    assert [(one.evaluations, one.crash) for one in outcome.records] == [(5, None), (1, None)]


def test_a_folder_of_format_3_opens_and_keeps_its_installed_code(tmp_path):
    folder = shutil.copytree(ROOT / "tests" / "data" / "format-3", tmp_path / "old")
    data, manifest = postproc.load(folder), Store(folder).load().manifest
    assert data.runs[101, 2].totals.tolist() == [20, 20] and not data.warnings
    manifest.write(folder)
    assert list(manifest.installed_code) == ["cmaes"]
    assert contents(folder) == contents(ROOT / "tests" / "data" / "format-3")
