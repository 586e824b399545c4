"""A comparison's cases, as rows and as a table."""

import math
from collections.abc import Iterator

from postproc.analysis.cases import NEITHER, NO_DIFFERENCE, PLAIN_GAP, Cell
from postproc.analysis.comparison import Comparison
from postproc.analysis.effect import BETTER, WORSE
from postproc.dataset import Row
from postproc.output.formats import Table, count, factor, number, target_label


def _has_erts(comparison: Comparison) -> bool:
    return any(cell.target is not None for cell in comparison.cells)


def counts(comparison: Comparison) -> str:
    found = ", ".join(
        f"{outcome} on {cases}"
        for outcome, cases in comparison.counts.items()
        if cases or outcome in (BETTER, WORSE, NO_DIFFERENCE)
    )
    return f"Case by case: {found} of {len(comparison.cells)} cases."


def legend(comparison: Comparison) -> str:
    if not _has_erts(comparison):
        return "A case is one problem at one budget. The sign tests are corrected together."
    return (
        "A case is one function, dimension and target. The cases' tests and intervals are "
        "corrected together, so they show less than the verdict does. A ratio beyond "
        f"{PLAIN_GAP} is called without a test."
    )


def rows(comparison: Comparison) -> Iterator[Row]:
    for cell in comparison.cells:
        median = "median error" if cell.budget is None else "median value"
        yield {
            "algorithm": comparison.ours.name,
            "other": comparison.theirs.name,
            "function": cell.problem[0],
            "dimension": cell.problem[1],
            "measure": median if cell.target is None else "ert",
            "target": cell.target,
            "ours": cell.ours,
            "theirs": cell.theirs,
            "ratio": cell.ratio,
            "ratio_low": cell.interval[0],
            "ratio_high": cell.interval[1],
            "p": cell.p,
            "p_corrected": cell.p_corrected,
            "verdict": cell.verdict,
            "cut_at": cell.cut,
            "budget": cell.budget,
            "crashed": comparison.ours.runs[cell.problem].crashed,
        }


def label(cell: Cell) -> str:
    if cell.budget is not None:
        return f"f after {count(cell.budget / cell.problem[1])} x D"
    return "final error" if cell.target is None else target_label(cell.target)


def numbers(cell: Cell) -> list[str]:
    digits = 2 if cell.budget is None else 7  # f itself may differ only far behind its offset
    return [number(cell.ours, digits), number(cell.theirs, digits), number(cell.ratio)]


def interval(cell: Cell) -> str:
    return "" if math.isnan(cell.interval[0]) else " to ".join(map(factor, cell.interval))


def table(comparison: Comparison) -> Table:
    lines = [
        [
            f"f{cell.problem[0]}",
            str(cell.problem[1]),
            label(cell),
            *numbers(cell),
            interval(cell) or ".",
            "< 1e-6" if cell.p_corrected < 1e-6 else number(cell.p_corrected),
            "." if cell.verdict == NO_DIFFERENCE else cell.verdict,
        ]
        for cell in comparison.cells
        if cell.verdict != NEITHER
    ]
    names = f"{comparison.ours.name} against {comparison.theirs.name}"
    if _has_erts(comparison):
        columns = ("target", "ours", "theirs", "ratio", "interval", "corrected p", "verdict")
        title = f"{names} (ERT; a ratio below 1 is better)"
        return Table(title, ("function", "D", *columns), lines)
    return Table(
        f"{names} (the median best value; lower is better)",
        ("function", "D", "budget", "ours", "theirs", "corrected p", "verdict"),
        [[*line[:5], *line[7:]] for line in lines],
    )
