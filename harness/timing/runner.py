"""How the runner scales: with workers, with the budget, and with the trials stored."""

import contextlib
import multiprocessing
import statistics
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path

from harness.api import run_options
from harness.plan.experiment import TrialId
from harness.plan.options import Options, plan
from harness.storage.manifest import Manifest
from harness.storage.store import Store
from harness.system import peak_bytes
from harness.timing.evaluations import stock_loop, timed_trial
from postproc.output.formats import Table


def _wall_time(options: Options) -> float:
    with tempfile.TemporaryDirectory() as folder:
        started = time.perf_counter()
        run_options(replace(options, output=folder), quiet=True)
        return time.perf_counter() - started


def _stock_loops(count: int, at_once: int) -> float:
    """Seconds for four stock loops: the most that this machine's cores can gain."""
    with ProcessPoolExecutor(at_once, multiprocessing.get_context("spawn")) as pool:
        per_evaluation = pool.map(_long_stock_loop, [count] * 4)
        return count * sum(per_evaluation) / at_once


def _long_stock_loop(count: int) -> float:
    piece = min(count, 50_000)  # its ready-made points would fill the memory
    return statistics.mean(stock_loop("bbob-noisy", 108, 20, piece) for _ in range(count // piece))


def _worker_megabytes(solver: str, count: int) -> float:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_peak_of_a_trial, solver, count).result() / 1e6


def _peak_of_a_trial(solver: str, count: int) -> int:
    timed_trial(plan(Options(solver=solver, budget=count / 20))[0].settings, TrialId(108, 20, 1, 1))
    return peak_bytes()


def _storing_milliseconds(solver: str, sizes: tuple[int, ...]) -> list[float]:
    """The median time to add the 15th trial to a problem, in folders of each size."""
    experiment = plan(Options(solver=solver, budget=1e3))[0]
    result = timed_trial(experiment.settings, TrialId(108, 5, 1, 1))
    problems = sorted({one[:2] for one in experiment.ids()})
    manifest = Manifest.of(experiment)
    with contextlib.ExitStack() as stack:
        stores = []
        for size in sizes:
            store = Store(Path(stack.enter_context(tempfile.TemporaryDirectory())))
            stack.callback(store.close)
            store.create().begin(manifest, manifest)
            for problem in problems[: size // 15]:
                store.add(replace(result, id=TrialId(*problem, i, 1)) for i in range(1, 15))
            stores.append(store)
        seconds: list[list[float]] = [[] for _ in sizes]
        for problem in problems[: min(sizes) // 15]:
            for store, samples in zip(stores, seconds, strict=True):
                started = time.perf_counter()
                store.add([replace(result, id=TrialId(*problem, 15, 1))])
                samples.append(time.perf_counter() - started)
    return [1e3 * statistics.median(samples) for samples in seconds]


def table(solver: str, count: int) -> Table:
    options = Options(
        solver=solver, functions=108, dimensions=20, instances="1-4", budget=count / 20
    )
    small, large = _storing_milliseconds(solver, (270, 2700))  # also fills numba's cache
    one, two = (_wall_time(replace(options, jobs=jobs)) for jobs in (1, 2))
    short, long = (_worker_megabytes(solver, one) for one in (200, count))
    rows = [
        (f"seconds for 4 trials of {count} evaluations: 1 job, 2 jobs", one, two),
        ("the same for bare stock loops", _stock_loops(count, 1), _stock_loops(count, 2)),
        (f"MB in a worker: {count} evaluations, 200 evaluations", long, short),
        ("ms to store a trial: among 2700, among 270", large, small),
    ]
    return Table(
        f"The runner, with {solver} on the coco engine",
        ["", "first", "second", "ratio"],
        [[label, f"{a:.1f}", f"{b:.1f}", f"{a / b:.2f}"] for label, a, b in rows],
    )
