"""Uses the Python interface of commit 5d0ba79. It must pass, unedited, on every later release."""

import numpy as np

import harness
import postproc
import solvers


def solve(problem, rng, *, compiled: bool = False):
    assert problem.id_triple[1] == 2 and 1 <= problem.seed < 2**31
    assert problem.constraint(problem.initial_solution_proposal()) is None
    points, values = rng.uniform(-5, 5, (10, 2)), np.empty(10)
    if compiled:
        from solvers.seam import evaluate

        problem.run_compiled(evaluate, points, values)
    else:
        values = problem(points)
    assert problem.best_observed_fvalue1 <= values.min()
    problem.recommend(points[0])


def problems():
    return [{"name": "bowl", "function": lambda x: float(x @ x), "bounds": [(-1, 2)] * 2}]


small = {"functions": 1, "dimensions": 2, "budget": 20, "quiet": True, "jobs": 1}
plain, compiled = harness.benchmark(
    solve,
    suite="bbob",
    sweep={"compiled": [False, True]},
    restart=True,
    repeat_check=False,
    noise="p_add=0.1",
    output="out",
    **small,
)
assert [one.best for one in plain.records] == [one.best for one in compiled.records]
record = plain.records[0]
assert (record.evaluations, record.crash, record.constraint_evaluations) == (40, None, None)
(own,) = harness.benchmark("nelder-mead", suite=problems, output="own", **small)
assert postproc.load(own.folder).ert((1, 2), 1.0) is None

data = postproc.load(plain.folder)
assert (data.crashed, data.missing) == (0, 0)
assert {"algorithm", "instance", "target", "evaluations", "crash"} < set(data.to_frame([1.0]))

result = postproc.compare(plain.folder, compiled.folder, labels=["a", "b"], targets=[10], seed=2)
assert isinstance(result.verdict, str) and result.warnings == []
assert result.counts["better"] == result.counts["worse"] == 0
assert result.counts["no difference shown"] == 1 and result.counts["neither reached it"] == 0
columns = "algorithm other function dimension measure target ours theirs ratio ratio_low ratio_high"
assert list(result.to_frame())[:11] == columns.split() and result.rows[0]["ratio"] == 1
assert {"p", "p_corrected", "verdict", "cut_at", "budget", "crashed"} < result.rows[0].keys()
assert postproc.compare(data, published="best2009", functions=[1], dimensions=[2]).rows

ranking = postproc.rank(plain.folder, [compiled.folder], labels=["a", "b"])
assert ranking.wins["a", "b"] == ranking.wins["b", "a"] == 0 and ranking.warnings == []
assert [(row["dimension"], row["rank"], row["rank_worst"]) for row in ranking.rows] == [
    (2, 1, 2)
] * 2
assert {"group", "score", "score_low", "score_high", "reached", "budget"} < set(ranking.to_frame())

report = postproc.report([plain.folder], "report", published="DASA", seed=2, cocopp=False)
assert report.path.exists() and len(report.verdicts) == 1

found = solvers.minimize(
    lambda x: x @ x, [(-1, 2)] * 2, "robust-cma", x0=[1, 1], target=1e-3, max_seconds=100, seed=1
)
assert found.fun <= 1e-3 and found.recommended.shape == (2,)
print("passed")
