"""Nothing that is stored is deleted or mixed in silence."""

import json
import math
import shutil
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import postproc
from harness import UsageError, benchmark, run
from harness.source.exact import decoded, encoded
from harness.storage.merging import merge
from tests.support import ENVIRONMENT, contents, write

TINY = {"suite": "bbob", "functions": 1, "dimensions": 2, "instances": 1, "budget": 5}
SOLVER = "def solve(problem, rng, *, size: int = 1):\n    problem([[0, 0]] * size)\n"


@pytest.mark.parametrize(
    "other",
    [
        {"solver": "random"},
        {"seed": 2},
        {"budget": 6},
        {"functions": 2},
        {"parameters": {"size": 2}},
        {"suite": "bbob-noisy", "functions": 101},
    ],
)
def test_only_the_same_solver_mended_replaces_crashed_trials(tmp_path, capsys, other):
    path = write(tmp_path / "mine.py", SOLVER + "    1 / 0\n")
    same = TINY | {"solver": f"{path}:solve", "output": tmp_path / "out", "repeat_check": False}
    benchmark(**same)
    benchmark(**same)
    assert "1 crashed trial(s)" in capsys.readouterr().err
    before = contents(tmp_path / "out")
    write(path, SOLVER)
    with pytest.raises(UsageError, match=r"holds other settings|has changed"):
        benchmark(**same | other)
    assert contents(tmp_path / "out") == before
    assert not benchmark(**same)[0].failures
    assert "crashed; the changed code replaces them" in capsys.readouterr().err


ATOMS = st.one_of(st.none(), st.booleans(), st.integers(), st.floats(), st.text(max_size=4))
VALUES = st.recursive(
    ATOMS | st.lists(st.floats(), max_size=3).map(np.array) | st.floats(width=32).map(np.float32),
    lambda inner: (
        st.lists(inner)
        | st.lists(inner).map(tuple)
        | st.dictionaries(st.integers() | st.text(), inner)
    ),
    max_leaves=6,
)


@given(VALUES)
def test_a_parameter_returns_as_it_was(value):
    assert repr(decoded(json.loads(json.dumps(encoded(value), allow_nan=False)))) == repr(value)


def test_resuming_gives_the_same_parameters_or_refuses(tmp_path):
    source = """
        def solve(problem, rng, limit=None, shape=None, table=None):
            problem.counters["given"] = repr((limit, shape, table))
            problem(problem.initial_solution)
    """
    values = {"limit": math.inf, "shape": (3, 4), "table": {1: np.array([1.0, 2.0])}}
    folder, solver = tmp_path / "out", f"{write(tmp_path / 'mine.py', source)}:solve"
    options = TINY | {"functions": "1,2", "output": folder, "quiet": True}
    benchmark(solver, parameters=values, **options)
    whole = contents(folder)
    (folder / "bbobexp_f2.info").unlink()
    assert run.main(["--resume", str(folder)]) == 0 and contents(folder) == whole
    with pytest.raises(UsageError, match="parameter shape"):
        benchmark(solver, parameters=values | {"shape": [3, 4]}, **options)

    manifest = json.loads(whole["manifest.json"])
    del manifest["exact_parameters"]
    (folder / "manifest.json").write_text(json.dumps(manifest | {"format_version": 2}))
    with pytest.raises(UsageError, match="only a description of the parameter limit"):
        run.main(["--resume", str(folder)])


def test_merging_keeps_every_version_of_the_source(tmp_path):
    solver = f"{write(tmp_path / 'mine.py', SOLVER)}:solve"
    options = TINY | {"output": tmp_path / "batches", "quiet": True, "repeat_check": False}
    benchmark(solver, batch=(2, 2), **options | {"instances": "1-2"})
    write(tmp_path / "mine.py", SOLVER + "    problem([1, 1])\n")
    for batch in ((1, 2), (2, 2)):
        benchmark(solver, batch=batch, allow_solver_change=True, **options | {"instances": "1-2"})
    assert "several versions" in postproc.load(tmp_path / "batches").warnings[0]
    said = []
    merge([tmp_path / "batches"], tmp_path / "merged", said.append)
    assert len(postproc.load(tmp_path / "merged").manifest["solver_digests"]) == 2
    assert said == ["the batches ran with different versions of the solver's source"]


@pytest.mark.skipif(sys.platform == "win32", reason="the limit is POSIX's")
def test_more_batches_than_open_files(tmp_path):
    benchmark("random", batch=(1, 90), output=tmp_path, quiet=True, **TINY | {"instances": "1-90"})
    script = 'ulimit -n 64; exec "$0" -m harness.run --jobs 2 --resume "$1"'
    ended = subprocess.run(
        ["sh", "-c", script, sys.executable, tmp_path], env=ENVIRONMENT, capture_output=True
    )
    assert ended.returncode == 0, ended.stderr[-500:]
    assert len(postproc.load(tmp_path).runs[1, 2]) == 90


@pytest.mark.parametrize("edited", [False, True])
def test_another_python_is_not_another_source(tmp_path, edited):
    def solve(problem, rng):
        problem([0, 0])

    def suite():
        return {"name": "bowl", "function": lambda x: float(x @ x), "bounds": [(-1, 1)] * 2}

    options = {"suite": suite, "budget": 5, "output": tmp_path / "out", "quiet": True}
    path = benchmark(solve, instances=1, **options)[0].folder / "manifest.json"
    shutil.copy(path, tmp_path / "now.json")
    # What another Python would have written: other bytecode, and so other digests.
    old = json.loads(path.read_text())
    old["solver_digests"], old["own_suite"]["digest"] = ["a"], "b"
    old["portable"] |= {"python": "3.10"} | ({"solver": "c"} if edited else {})
    path.write_text(json.dumps(old))
    if edited:
        with pytest.raises(UsageError, match="source of solve has changed"):
            benchmark(solve, instances="1-2", **options)
    else:
        assert len(benchmark(solve, instances="1-2", **options)[0].records) == 2
        assert not postproc.load(tmp_path / "out").warnings


def test_new_code_with_other_parameters_keeps_the_old_ones(tmp_path):
    options = TINY | {"output": tmp_path / "out", "quiet": True, "allow_solver_change": True}
    for name in ("size", "count"):
        path = write(tmp_path / "mine.py", SOLVER.replace("size", name))
        benchmark(f"{path}:solve", parameters={name: 2}, **options)
    manifest = postproc.load(tmp_path / "out").manifest
    assert (manifest["parameters"], manifest["earlier_parameters"]) == ({"count": 2}, [{"size": 2}])
