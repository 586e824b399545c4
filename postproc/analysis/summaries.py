"""The numbers of the papers' tables, as tidy rows."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from postproc.analysis.statistics import bootstrap_ert, percentiles, summarise
from postproc.dataset import Dataset, Floats, Row, Runs


def _problems(data: Dataset, with_optimum: bool = False) -> Iterator[tuple[Row, Runs]]:
    """Errors from a placeholder would not mix with true ones, so they show only on their own."""
    for (function, dimension), runs in sorted((data.timed.runs or data.runs).items()):
        if not (with_optimum and function in data.suite.without_optimum):
            yield {"algorithm": data.name, "function": function, "dimension": dimension}, runs


def errors_of(data: Dataset, runs: Runs, evaluations: float = math.inf) -> Floats:
    errors = runs.errors(evaluations)
    return np.where((errors >= 0) & (errors < data.suite.zero_below), 0.0, errors)


def ert_rows(data: Dataset, targets: Sequence[float] | None = None, seed: int = 1) -> list[Row]:
    """Tables 1 and 2 of Korošec and Šilc (2009), a row for each problem and target."""
    rows = []
    for place, runs in _problems(data, with_optimum=True):
        errors = runs.errors()
        best = [float(np.median(errors)), *percentiles(errors, [10, 90])]
        to_best = float(np.median([trial.evaluations_to_best for trial in runs.trials]))
        for target in targets or data.targets:
            hits = runs.hits([target])[0]
            hits = hits[np.isfinite(hits)]
            low, high = percentiles(bootstrap_ert(runs, target, seed), [10, 90])
            row = {"target": target, "trials": len(runs), "successes": len(hits)}
            row |= {"ert": runs.ert(target), "ert_10": low, "ert_90": high}
            row |= {
                "rt_succ": float(hits.mean()) if len(hits) else to_best,
                "mfe": int(runs.totals.max()),
            }
            for column, value in zip(("best_median", "best_10", "best_90"), best, strict=True):
                row[column] = math.nan if len(hits) else value
            rows.append(place | row | {"crashed": runs.crashed})
    return rows


def error_rows(data: Dataset, checkpoints: Sequence[float] | None = None) -> list[Row]:
    """The error at each checkpoint (evaluations per dimension), and at the end of the budget."""
    rows = []
    for place, runs in _problems(data):
        budget = data.budget(place["dimension"])
        counts = {
            max(1, round(one * place["dimension"])) for one in checkpoints or data.suite.checkpoints
        }
        for count in [*sorted(one for one in counts if one < budget), int(budget)]:
            summary = summarise(errors_of(data, runs, count))
            rows.append(
                place
                | {"evaluations": count, "trials": len(runs)}
                | summary
                | {"crashed": runs.crashed}
            )
    return rows


def success_rows(data: Dataset, targets: Sequence[float] | None = None) -> list[Row]:
    """Evaluations of the runs that reached a threshold, and final errors of the others."""
    rows = []
    for place, runs in _problems(data, with_optimum=True):
        for target in targets or [data.threshold]:
            hits = runs.hits([target])[0]
            reached = np.isfinite(hits)
            row = {"target": target, "trials": len(runs), "successes": int(reached.sum())}
            row["ert"] = runs.ert(target)
            for prefix, values in (
                ("evaluations", hits[reached]),
                ("error", runs.errors()[~reached]),
            ):
                summary = summarise(values)
                for name, key in (
                    ("min", "best"),
                    ("median", "median"),
                    ("mean", "mean"),
                    ("max", "worst"),
                ):
                    row[f"{prefix}_{name}"] = summary[key]
            rows.append(place | row | {"crashed": runs.crashed})
    return rows


def hypervolume_rows(data: Dataset) -> list[Row]:
    """The final hypervolume, normalised as COCO's is, of the trials without a reference value."""
    rows = []
    for (function, dimension), runs in sorted(data.untimed.runs.items()):
        volumes = np.maximum(1 - runs.errors(), 0)
        place = {"algorithm": data.name, "function": function, "dimension": dimension}
        ends = {"best": volumes.max(), "median": np.median(volumes), "worst": volumes.min()}
        rows.append(place | {"trials": len(runs)} | ends | {"crashed": runs.crashed})
    return rows
