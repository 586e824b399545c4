"""What ran is what is recorded, in the solver's own helpers too."""

import json
import shutil

import pytest

from harness import benchmark
from tests.support import ROOT, command, write

TINY = {"suite": "bbob", "functions": 1, "dimensions": 2, "instances": 1, "budget": 50}


def test_a_library_is_recorded_although_the_repeat_check_imported_it(tmp_path):
    source = """
        import importlib
        def solve(problem, rng):
            importlib.import_module("cmaes")
            problem([0, 0])
    """
    solver = f"{write(tmp_path / 'mine.py', source)}:solve"
    benchmark(solver, output=tmp_path / "out", jobs=1, quiet=True, **TINY)
    assert "cmaes" in json.loads((tmp_path / "out" / "manifest.json").read_text())["libraries"]


POOLED = """
    import multiprocessing, pathlib
    from parts.inner import VERSION
    def version(_):
        return VERSION
    def solve(problem, rng, *, method: str):
        here = pathlib.Path(__file__).parent
        (here / "parts" / "inner.py").write_text("VERSION = 2")
        with multiprocessing.get_context(method).Pool(1) as pool:
            problem.counters["helper"] = pool.map(version, [0])[0]
        problem([0, 0])
"""


def test_a_solvers_pools_run_the_copy(tmp_path):
    write(tmp_path / "parts" / "inner.py", "VERSION = 1")
    solver = f"{write(tmp_path / 'test.py', POOLED)}:solve"  # the name of a standard module
    how = {"trial_timeout": 60, "repeat_check": False, "quiet": True}
    sweep = {"method": ["spawn", "forkserver", "fork"]}
    outcomes = benchmark(solver, sweep=sweep, output=tmp_path / "out", **how, **TINY)
    assert [one.records[0].counters for one in outcomes] == [{"helper": 1}] * 3


def test_a_functions_pool_gets_its_helpers(tmp_path):
    def square(x):
        return x * x

    def solve(problem, rng):
        import multiprocessing

        with multiprocessing.get_context("spawn").Pool(1) as pool:
            problem.counters["sum"] = sum(pool.map(square, range(4)))
        problem([0, 0])

    (outcome,) = benchmark(solve, output=tmp_path, repeat_check=False, quiet=True, **TINY)
    assert outcome.records[0].counters == {"sum": 14}


CACHED = """
    import numba, numpy as np
    from solvers import minimize
    from solvers.seam import evaluate
    @numba.njit(cache=True)
    def search(link, points, values):
        evaluate(link, points, values)
    def solve(problem, rng):
        problem.run_compiled(search, np.zeros((3, 2)), np.zeros(3))
    print(minimize(np.sum, [(0, 1)] * 2, solve).nfev)
"""


@pytest.mark.filterwarnings("ignore")
def test_a_users_numba_cache_follows_our_seam(tmp_path):
    shutil.copytree(ROOT / "solvers", tmp_path / "solvers", ignore=shutil.ignore_patterns("__pyc*"))
    write(tmp_path / "mine.py", CACHED)
    assert command("mine", cwd=tmp_path).stdout == "3\n"
    seam = tmp_path / "solvers" / "seam.py"
    seam.write_text(seam.read_text().replace("= len(points), link[0]", "= 2, link[0]", 1))
    assert "n values to fill" in command("mine", cwd=tmp_path).stderr
