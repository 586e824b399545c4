"""The numbers behind the report's interactive charts. The page only averages and draws them."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from postproc.analysis import curves
from postproc.analysis.cases import OUTCOMES
from postproc.analysis.comparison import Comparison
from postproc.dataset import Dataset, Floats, Problem
from postproc.output import case_tables, palette
from postproc.output.charts import error_title
from postproc.output.formats import number, printable, target_label


def page_data(
    solvers: Sequence[Dataset],
    comparisons: Sequence[Comparison],
    chosen: Sequence[float] | None,
    seed: int,
) -> dict[str, Any]:
    solvers = curves.above_lowest(solvers)
    data, grid = solvers[0], curves.budget_grid(solvers)
    every = curves.targets_of(solvers, chosen)
    span = " to ".join(dict.fromkeys(map(target_label, (every[0], every[-1]))))
    target_sets = {f"{len(every)} target(s), {span}": every}
    for one in solvers:
        if one.only_target is not None and len(every) > 1 and (known := one.known(every)):
            target_sets[f"{target_label(known[0])} only"] = known
    return {
        "budgets": _rounded(grid, 4),
        "hasTargets": data.has_targets,
        "errorTitle": error_title(data),
        "dimensions": data.dimensions,
        "groups": curves.groups(data, data.functions()),
        "titles": {function: data.suite.title(function) for function in data.functions()},
        "targetSets": list(target_sets),
        "outcomes": OUTCOMES,
        "colours": {
            "onlyWe": palette.ONLY_WE,
            "onlyThey": palette.ONLY_THEY,
            "beyond": palette.BEYOND,
        },
        "solvers": [
            {
                "name": printable(one.name),
                "colour": palette.REFERENCE if one.is_reference else palette.colour(index),
                "dash": _dash(solvers, index),
                "isReference": one.is_reference,
                "problems": {
                    f"{problem[0]}/{problem[1]}": _problem(
                        one, problem, grid, list(target_sets.values()), seed
                    )
                    for problem in sorted(set(data.problems) & set(one.problems))
                },
            }
            for index, one in enumerate(solvers)
        ],
        "comparisons": [_cases(one) for one in comparisons if one.cells],
    }


def _dash(solvers: Sequence[Dataset], index: int) -> int:
    """References are all grey, so only dashes part them."""
    if solvers[index].is_reference:
        return sum(one.is_reference for one in solvers[:index])
    return palette.dash(index)


def _problem(
    data: Dataset, problem: Problem, grid: Floats, target_sets: list[list[float]], seed: int
) -> dict[str, Any]:
    budgets = grid * problem[1]

    def shares(restarts_seed: int | None) -> list[list[int] | None]:
        return [
            _steps(curves.shares_reached(data, problem, targets, budgets, restarts_seed))
            if curves.tells(data, [problem], targets)
            and problem[0] not in data.suite.without_optimum
            and not data.untimed.runs
            else None
            for targets in target_sets
        ]

    found: dict[str, Any] = {"plain": shares(None), "restarts": shares(seed)}
    if data.runs:
        found["end"] = float(data.runs[problem].totals.max()) / problem[1]
    if data.runs and data.only_target is None:
        within = budgets[: int(np.searchsorted(grid, found["end"] * (1 - 1e-9))) + 1]
        errors = np.maximum(curves.quartiles(data.runs[problem], within), data.threshold)
        logs = (100 * np.log10(errors)).tolist()
        found["errors"] = [[round(one) if one < np.inf else None for one in row] for row in logs]
    return found


def _steps(shares: Floats) -> list[int]:
    """Rises in ten-thousandths, which are mostly 0 and so keep the page small."""
    return np.trim_zeros(np.diff(np.round(1e4 * shares).astype(int), prepend=0), "b").tolist()


def _rounded(values: Floats, digits: int) -> list[float]:
    return [float(f"{value:.{digits}g}") for value in values]


def _cases(comparison: Comparison) -> dict[str, Any]:
    return {
        "name": printable(comparison.theirs.name),
        "cases": [
            [
                *cell.problem,
                case_tables.label(cell),
                OUTCOMES.index(cell.verdict),
                *case_tables.numbers(cell),
                case_tables.interval(cell),
                number(cell.p_corrected),
            ]
            for cell in comparison.cells
        ],
    }
