"""The command as users run it, with real worker processes."""

import json
import resource
import signal

import psutil
import pytest

from harness import UsageError, benchmark
from harness.storage.merging import merge
from harness.storage.store import Store
from postproc.reading.cocopp_access import cocopp
from tests.support import command, contents, is_running, start, wait_for, write

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")  # cocopp wants 15 instances

SMALL = {
    "functions": "101,108",
    "dimensions": "2,5",
    "instances": "1-3",
    "budget": 300,
    "quiet": True,
}
SMALL_FLAGS = [word for key in list(SMALL)[:4] for word in (f"--{key}", SMALL[key])]

# Notes each trial that it starts. With STALL set, it hangs in the middle of every trial after
# the fourth, holding the interpreter's lock, and with a child of its own.
STALLING = """
    import os, pathlib, re, subprocess
    def solve(problem, rng):
        here = pathlib.Path(__file__).parent
        with (here / "started").open("a") as file:
            print(problem.dimension, file=file)
        problem(rng.uniform(-5, 5, (40, problem.dimension)))
        if os.environ.get("STALL") and len((here / "started").read_text().split()) > 4:
            subprocess.Popen(["sleep", "600"])
            (here / f"stalled-{os.getpid()}").touch()
            re.match("(a+)+$", "a" * 99 + "b")
        problem(rng.uniform(-5, 5, (40, problem.dimension)))
"""


def data_files(folder):
    return {name: text for name, text in contents(folder).items() if name != "manifest.json"}


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    return benchmark(jobs=1, output=tmp_path_factory.mktemp("reference"), **SMALL)[0].folder


def test_a_run_from_plan_to_next_step(tmp_path, reference):
    ended = command(
        "harness.run", *SMALL_FLAGS, "--jobs", 3, "--output", "mes résultats", cwd=tmp_path
    )
    assert ended.returncode == 0 and "12 to run" in ended.stderr and "12/12 trials" in ended.stderr
    assert "moderate noise" in ended.stdout and "python -m cocopp 'mes résultats'" in ended.stdout
    assert "\x1b" not in ended.stderr
    assert contents(tmp_path / "mes résultats") == contents(reference)
    manifest = json.loads((reference / "manifest.json").read_text())
    assert (manifest["format_version"], manifest["settings"]["seed"]) == (3, 1)
    assert manifest["parameters"]["rho"] == 0.2 and "coco-experiment" in manifest["versions"][0]


def test_extending_gives_the_same_data_as_one_run(tmp_path, reference):
    benchmark(output=tmp_path, **SMALL | {"functions": 108, "dimensions": 5, "instances": 2})
    benchmark(output=tmp_path, **SMALL)
    assert data_files(tmp_path) == data_files(reference)


def test_the_fast_engine_repeats_and_is_named(tmp_path):
    one, two = (
        benchmark(engine="fast", jobs=n, output=tmp_path / str(n), **SMALL)[0] for n in (1, 2)
    )
    assert contents(one.folder) == contents(two.folder) and len(one.records) == 12
    assert "engine fast" in (one.folder / "bbobexp_f101.info").read_text()


def test_both_engines_give_one_sequence_of_points_the_same_ert(tmp_path):
    erts = []
    for engine in ("coco", "fast"):
        benchmark("random", engine=engine, output=tmp_path / engine, **SMALL)
        erts.append([data.detERT([30, 10, 1]) for data in cocopp().load(str(tmp_path / engine))])
    assert erts[0] == erts[1] and erts[0][0][2] < float("inf")


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    folder = tmp_path_factory.mktemp("unbroken")
    solver = f"{write(folder / 'mine.py', STALLING)}:solve"
    return contents(benchmark(solver, output=folder / "out", repeat_check=False, **SMALL)[0].folder)


@pytest.mark.parametrize(("how", "status"), [("SIGINT", 130), ("SIGTERM", 130), ("SIGKILL", -9)])
def test_an_interrupted_run_leaves_no_worker_and_resumes(tmp_path, unbroken, how, status):
    write(tmp_path / "mine.py", STALLING)
    (tmp_path / "tmp").mkdir()
    words = [*SMALL_FLAGS, "--solver", "mine.py:solve", "--jobs", 2, "--output", "out"]
    words.append("--no-repeat-check")
    with start(
        "harness.run", *words, cwd=tmp_path, env={"STALL": "1", "TMPDIR": str(tmp_path / "tmp")}
    ) as run:
        try:
            wait_for(lambda: len(list(tmp_path.glob("stalled-*"))) == 2)
            second = command("harness.run", *words, cwd=tmp_path)
            assert second.returncode == 2 and "in use" in second.stderr
            descendants = psutil.Process(run.pid).children(recursive=True)
            run.send_signal(getattr(signal, how))
            assert run.wait(60) == status
        finally:
            run.kill()
    wait_for(lambda: not any(map(is_running, descendants)), 20)
    assert not list((tmp_path / "tmp").iterdir())

    stored = len(Store(tmp_path / "out").load().records())
    assert (
        0
        < stored
        == sum(len(data.instancenumbers) for data in cocopp().load(str(tmp_path / "out")))
    )
    (tmp_path / "started").unlink()
    assert command("harness.run", *words, cwd=tmp_path).returncode == 0
    assert len((tmp_path / "started").read_text().split()) == 12 - stored
    assert contents(tmp_path / "out") == unbroken


def test_writes_that_fail_stop_the_run_and_lose_nothing(tmp_path, reference):
    def limit_file_size():  # a trial's files fit, and a block of two trials does not
        resource.setrlimit(resource.RLIMIT_FSIZE, (8000, 8000))

    ended = command("harness.run", *SMALL_FLAGS, "--output", tmp_path, preexec_fn=limit_file_size)
    assert (
        ended.returncode == 1 and "cannot write" in ended.stderr and "Traceback" not in ended.stderr
    )
    assert 0 < len(Store(tmp_path).load().records()) < 12
    benchmark(output=tmp_path, **SMALL)
    assert contents(tmp_path) == contents(reference)


def test_workers_have_one_blas_thread(tmp_path, monkeypatch):
    def solve(problem, rng):
        import os

        problem.counters["threads"] = int(os.environ["OPENBLAS_NUM_THREADS"])
        problem(problem.initial_solution)

    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "8")
    (outcome,) = benchmark(solve, output=tmp_path, jobs=1, **SMALL)
    assert outcome.records[0].counters == {"threads": 1}


def test_a_sweep_makes_a_folder_per_combination(tmp_path, reference):
    outcomes = benchmark(sweep={"m": [10, 30], "rho": [0.1, 0.2]}, output=tmp_path, **SMALL)
    names = [f"dasa_m={m}_rho={rho}" for m in (10, 30) for rho in (0.1, 0.2)]
    assert [outcome.folder for outcome in outcomes] == [tmp_path / name for name in names]
    rows = [
        contents(one)["data_f108/bbobexp_f108_DIM5_n3.dat"]
        for one in (*tmp_path.iterdir(), reference)
    ]
    assert len(set(rows)) == 4 and rows.count(rows[-1]) == 2
    assert cocopp().load(str(outcomes[0].folder))[0].algId.endswith(names[0])


def test_batches_merge_into_a_single_runs_folder(tmp_path, reference):
    batches, merged = tmp_path / "batches", tmp_path / "merged"
    benchmark(batch=(2, 3), output=batches, jobs=1, **SMALL)
    with pytest.raises(UsageError, match="missing: 1,3"):
        merge([batches], merged)
    benchmark(batch=(1, 3), output=batches, jobs=1, **SMALL)
    benchmark(batch=(3, 3), output=tmp_path / "other", jobs=1, seed=2, **SMALL)
    with pytest.raises(UsageError, match="seed is 2, not 1"):
        merge([batches, tmp_path / "other"], merged)
    benchmark(batch=(3, 3), output=batches, jobs=1, **SMALL)
    assert not merged.exists()
    assert command("harness.merge", batches, "--output", merged).returncode == 0
    assert contents(merged) == contents(reference)
    (batches / "batch-2-of-3" / "bbobexp_f101.info").unlink()
    with pytest.raises(UsageError, match="unfinished: 2"):
        merge([batches], tmp_path / "again")


def test_cocopp_makes_its_report_from_our_folder(tmp_path, reference):
    ended = command(
        "cocopp",
        "--no-interactive",
        "--no-svg",
        "--in-a-hurry=999",
        "--no-rld-single-fcts",
        reference,
        cwd=tmp_path,
    )
    assert ended.returncode == 0, ended.stderr
    assert list(tmp_path.rglob("pptable_f101_05D.tex")) and list(tmp_path.rglob("pprldistr_05D*"))
