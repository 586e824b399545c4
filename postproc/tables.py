"""The papers' tables, for any data: ERT, errors at checkpoints, and successes."""

import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np

from postproc.dataset import Dataset, Floats, Runs
from postproc.formats import Row, Table, number, target_label
from postproc.statistics import bootstrap_ert, percentiles, summarise

FORMS = ("ert", "errors", "successes")

ERT_LEGEND = (
    "#: successful trials. ERT: expected running time in evaluations, with the 10% and 90% points "
    "of its bootstrap distribution. RT_succ: mean evaluations of the successful trials. N: trials. "
    "mFE: the most evaluations in one trial. In parentheses, at the first target that no trial "
    "reached: the median, 10% and 90% best f - fopt, and the median evaluations to reach it."
)
_STATISTICS = ("best", "worst", "median", "mean", "std", "rrse")


def _problems(data: Dataset) -> Iterator[tuple[Row, Runs]]:
    for (function, dimension), runs in sorted(data.runs.items()):
        yield {"algorithm": data.name, "function": function, "dimension": dimension}, runs


def errors_of(data: Dataset, runs: Runs, evaluations: float = math.inf) -> Floats:
    errors = runs.errors(evaluations)
    return np.where(errors < data.suite.zero_below, 0.0, errors)


def ert_rows(data: Dataset, targets: Sequence[float] | None = None, seed: int = 1) -> list[Row]:
    """Tables 1 and 2 of Korošec and Šilc (2009), a row for each problem and target."""
    rows = []
    for place, runs in _problems(data):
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
            rows.append(place | row)
    return rows


def ert_tables(data: Dataset, rows: list[Row]) -> Iterator[Table]:
    for (function, dimension), group in itertools.groupby(
        rows, lambda r: (r["function"], r["dimension"])
    ):
        cells = list(group)
        lines, failed = [], False
        for row in cells:
            if row["successes"]:
                values = [number(row[key]) for key in ("ert", "ert_10", "ert_90", "rt_succ")]
            else:
                keys = ("best_median", "best_10", "best_90", "rt_succ")
                values = ["." if failed else f"({number(row[key])})" for key in keys]
                failed = True
            lines.append([target_label(row["target"]), str(row["successes"]), *values])
        title = (
            f"{data.suite.title(function)} in {dimension}-D, N={cells[0]['trials']}, "
            f"mFE={cells[0]['mfe']}"
        )
        yield Table(title, ("target", "#", "ERT", "10%", "90%", "RT_succ"), lines)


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
            rows.append(place | {"evaluations": count, "trials": len(runs)} | summary)
    return rows


def error_tables(data: Dataset, rows: list[Row]) -> Iterator[Table]:
    for dimension, count in sorted({(row["dimension"], row["evaluations"]) for row in rows}):
        yield Table(
            f"Error in {dimension}-D after {count} evaluations",
            ("function", "runs", "best", "worst", "median", "mean", "std. dev.", "RRSE"),
            [
                [data.suite.title(row["function"]), str(row["trials"])]
                + [number(row[key], 3) for key in _STATISTICS]
                for row in rows
                if (row["dimension"], row["evaluations"]) == (dimension, count)
            ],
        )


def success_rows(data: Dataset, targets: Sequence[float] | None = None) -> list[Row]:
    """Evaluations of the runs that reached a threshold, and final errors of the others."""
    rows = []
    for place, runs in _problems(data):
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
            rows.append(place | row)
    return rows


def success_tables(data: Dataset, rows: list[Row]) -> Iterator[Table]:
    for dimension, target in dict.fromkeys((row["dimension"], row["target"]) for row in rows):
        yield Table(
            f"Evaluations to {target_label(target)} in {dimension}-D, and errors of the runs "
            "that failed",
            ("function", "successes", "min", "median", "mean", "max", "error min", "median", "max"),
            [
                [data.suite.title(row["function"]), f"{row['successes']}/{row['trials']}"]
                + [_count(row[f"evaluations_{key}"]) for key in ("min", "median", "mean", "max")]
                + [number(row[f"error_{key}"], 3) for key in ("min", "median", "max")]
                for row in rows
                if (row["dimension"], row["target"]) == (dimension, target)
            ],
        )


def _count(value: float) -> str:
    return "." if math.isnan(value) else f"{value:.0f}"


def default_forms(data: Dataset) -> tuple[str, ...]:
    return ("ert",) if data.suite.is_coco else ("errors", "successes")


def build(
    data: Dataset,
    form: str,
    targets: Sequence[float] | None = None,
    checkpoints: Sequence[float] | None = None,
    seed: int = 1,
) -> tuple[list[Row], list[Table]]:
    """One of FORMS, as tidy rows and as tables to read."""
    if form == "ert":
        rows = ert_rows(data, targets, seed)
        return rows, list(ert_tables(data, rows))
    if form == "errors":
        rows = error_rows(data, checkpoints)
        return rows, list(error_tables(data, rows))
    rows = success_rows(data, targets)
    return rows, list(success_tables(data, rows))
