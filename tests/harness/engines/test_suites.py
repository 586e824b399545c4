"""Every COCO suite, outlier noise and workshop instances, against plain cocoex and cocopp."""

import os

import cocoex
import cocoex.noiser
import numpy as np
import pytest

import postproc
from harness import Options, UsageError, benchmark
from harness.plan.options import plan
from harness.storage.merging import merge
from postproc.cli import main
from postproc.reading import published
from postproc.reading.cocopp_access import cocopp
from postproc.suites import SUITES
from tests.support import contents, trial

pytestmark = pytest.mark.filterwarnings("ignore")
NEW = [name for name, suite in SUITES.items() if suite.engines == ("coco",)]


def fixed_points(problem, rng=None):
    draws, centre = np.random.default_rng(0), problem.initial_solution
    for k in range(150):
        x = centre + draws.normal(size=problem.dimension) * 3 * 0.98**k
        problem.constraint(x)
        problem(x)


def data_rows(folder, suffix):
    lines = [line for path in sorted(folder.rglob(f"*.{suffix}")) for line in path.open()]
    return [line for line in lines if line[0] != "%"]


@pytest.mark.parametrize("name", NEW)
def test_rows_and_erts_equal_cocos(tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    suite = SUITES[name]
    function, dimension = min(suite.functions[-3], 53), suite.dimensions[0]
    options = {"functions": function, "dimensions": dimension, "instances": "1-3", "quiet": True}
    benchmark(fixed_points, suite=name, output="ours", **options)
    kind = "bbob-biobj" if suite.objectives == 2 else "bbob"
    observer = cocoex.Observer(kind, f"result_folder: plain {suite.observer_options}")
    selection = f"dimensions: {dimension} function_indices: {function}"
    for problem in cocoex.Suite(name, "instances: 1-3", selection):
        fixed_points(problem.observe_with(observer))
    for suffix in ("dat", "tdat", "adat"):
        plain = data_rows(tmp_path / "exdata", suffix)
        assert data_rows(tmp_path / "ours", suffix) == plain
        assert bool(plain) == (suffix != "adat" or suite.objectives == 2)

    cocopp().testbedsettings.reset_current_testbed()
    (theirs,) = cocopp().load("ours")
    targets = [10 ** (k / 5) for k in range(35, -10, -1)]
    expected = theirs.detERT(targets)
    cocopp().testbedsettings.reset_current_testbed()
    for folder in ("ours", "exdata/plain"):
        erts = [postproc.load(folder).ert((function, dimension), target) for target in targets]
        assert erts == pytest.approx(expected) and len(set(erts)) > 1


@pytest.mark.parametrize("name", NEW)
def test_the_table_has_cocos_defaults(name):
    suite = SUITES[name]
    small = f"dimensions: {suite.dimensions[0]}"
    instances = [p.id_instance for p in cocoex.Suite(name, "", f"{small} function_indices: 1")]
    assert tuple(instances) == suite.full.instances
    owner = cocoex.Suite(name, "instances: 1", small)
    assert [p.id_function for p in owner] == suite.functions
    if suite.objectives == 2:
        assert owner[0].id == suite.problem_id.format(1, 1, suite.dimensions[0])
    assert (
        tuple(cocoex.Suite(name, "instances: 1", "function_indices: 1").dimensions)
        == suite.dimensions
    )


@pytest.mark.parametrize(
    ("name", "solver"),
    [
        ("bbob-largescale", "sep-cma"),
        ("bbob-largescale", "l-bfgs-b"),
        ("bbob-mixint", "cma"),
        ("bbob-boxed", "cma"),
        ("bbob-constrained", "cma-al"),
        ("bbob-constrained", "cobyla"),
        ("bbob-biobj", "nsga2"),
        ("bbob-biobj-mixint", "nsga2"),
    ],
)
def test_each_baseline_beats_random(name, solver):
    dimension = SUITES[name].dimensions[0]
    ours, random = (trial(one, 2, dimension, suite=name, budget=500) for one in (solver, "random"))
    assert ours.crash is None and ours.log.best < random.log.best * 0.8


def test_constraint_evaluations_use_the_budget():
    def solve(problem, rng):
        assert problem.constraint(problem.initial_solution).max() <= 0
        problem(problem.initial_solution)
        assert problem.constraint(np.zeros((5, 2))).shape == (5, problem.number_of_constraints)
        assert (problem.evaluations, problem.evaluations_constraints) == (1, 6)
        while True:
            problem.constraint(np.zeros((7, 2)))

    result = trial(solve, 2, suite="bbob-constrained", budget=50)
    assert result.crash is None and result.log.evaluations == 100
    assert result.log.files["dat"].splitlines()[-1].startswith("1 99 ")


@pytest.mark.parametrize("name", ["bbob-constrained", "bbob-biobj"])
def test_crashes_batches_and_resuming(tmp_path, monkeypatch, name):
    def solve(problem, rng):
        fixed_points(problem)
        if os.environ.get("FAULTS") and problem.id_instance == 2:
            os._exit(3)

    options = {"suite": name, "functions": "1,20", "dimensions": "2,3", "instances": "1-2"}
    options |= {"quiet": True, "repeat_check": False}
    (whole,) = benchmark(solve, output=tmp_path / "whole", **options)
    for index in (1, 2):
        benchmark(solve, batch=(index, 2), output=tmp_path / "batches", **options)
    merge([tmp_path / "batches"], tmp_path / "merged")
    with monkeypatch.context() as patch:
        patch.setenv("FAULTS", "1")
        (broken,) = benchmark(solve, output=tmp_path / "broken", **options)
    assert postproc.load(broken.folder).crashed == 4
    for crashed, sound in zip(broken.records, whole.records, strict=True):
        assert (
            crashed.evaluations == sound.evaluations
            and sound.best <= crashed.best < 1.3 * sound.best
        )
    benchmark(solve, output=broken.folder, **options)
    assert contents(broken.folder) == contents(tmp_path / "merged") == contents(whole.folder)
    assert main(["report", str(whole.folder), "--output", str(tmp_path / "report")]) == 0


def test_what_cannot_run_is_refused_with_what_can():
    for suite, able in (
        ("bbob-constrained", "random, cma-al, cobyla"),
        ("bbob-biobj", "random, nsga2"),
    ):
        with pytest.raises(UsageError, match=able):
            plan(Options(suite))
    with pytest.raises(UsageError, match="valid engines: coco; it is for bbob, bbob-noisy"):
        plan(Options("bbob-mixint", engine="fast"))


def test_the_references_that_cocopp_ships():
    assert published.default_reference("bbob-largescale").ert((1, 20), 1e-8) == 65
    assert published.default_reference("bbob-biobj").ert((55, 10), 1.0) == 3


def test_workshop_instances():
    def chosen(year, suite="bbob"):
        selection = plan(Options(suite, instances=f"year:{year}"))[0].selection
        return selection.instances, selection.repeats

    assert chosen(2023) == ((1, 2, 3, 4, 5, *range(101, 111)), 1)
    assert chosen(2009) == ((1, 2, 3, 4, 5), 3)
    with pytest.raises(UsageError, match="no year '2019' for bbob-boxed"):
        chosen(2019, "bbob-boxed")


@pytest.mark.parametrize(
    ("name", "engine"),
    [("bbob", "coco"), ("bbob", "fast"), ("bbob-constrained", "coco"), ("bbob-biobj", "coco")],
)
def test_outliers_are_cocoexs_and_stay_out_of_the_log(name, engine):
    points = np.random.default_rng(0).uniform(-5, 5, (200, 2))

    def solve(problem, rng):
        problem.counters["seen"] = float(np.sum(problem(points)))
        if problem.number_of_constraints:
            problem.counters["g"] = float(np.sum(problem.constraint(points)))
        problem([1e308, 1e308])

    noisy, clean = (
        trial(solve, 2, suite=name, engine=engine, noise=n)
        for n in ("p_add=0.2,p_subtract=0.1", None)
    )
    assert noisy.log == clean.log and noisy.counters != clean.counters
    owner = cocoex.Suite(name, "instances: 1", "dimensions: 2 function_indices: 2")
    theirs = cocoex.noiser.Noisifier(0.2, 0.1).noisify(owner[0])
    assert noisy.counters["seen"] == pytest.approx(np.sum([theirs(x) for x in points]), rel=1e-12)
    if theirs.number_of_constraints:
        assert noisy.counters["g"] == np.sum([theirs.constraint(x) for x in points])


def test_noise_is_swept_and_named(tmp_path):
    options = {"suite": "bbob", "functions": 1, "dimensions": 2, "budget": 50, "quiet": True}
    calm, rough = benchmark(sweep={"p_add": [0, 0.4]}, output=tmp_path, **options)
    said = postproc.compare(rough.folder, calm.folder).verdict
    assert "The noise differs" in said and "outlier noise: p_add=0.4" in said
    with pytest.raises(UsageError, match="noise is"):
        benchmark(noise="p_add=0.3", output=rough.folder, **options)
    for bad in ("p_add=2", "p_ad=0.1", "0.2", "p_add=0.6,p_subtract=0.6", "p_add=nan"):
        with pytest.raises(UsageError, match="--noise"):
            plan(Options(noise=bad))


def test_targets_are_logged_on_time_with_two_objectives_and_integers(tmp_path):
    options = {"functions": 1, "dimensions": 5, "budget": 200, "quiet": True}
    ours, random = (
        benchmark(name, suite="bbob-biobj-mixint", output=tmp_path / name, **options)[0].folder
        for name in ("nsga2", "random")
    )
    assert postproc.load(ours).ert((1, 5), 1.0) < 500  # of 1000
    result = postproc.compare(ours, random)
    assert (result.overall.verdict, result.overall.measure) == ("better", "evaluations")
    assert not result.warnings
