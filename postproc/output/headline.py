"""What follows the verdict on the report's first screen: how good, where weak, and how sure."""

from collections.abc import Sequence

from postproc.analysis import curves, overview
from postproc.analysis.comparison import Comparison
from postproc.analysis.effect import WORSE
from postproc.analysis.statistics import summarise
from postproc.analysis.summaries import hypervolume_rows
from postproc.dataset import Dataset
from postproc.output import cautions
from postproc.output.formats import count, number


def answers(
    given: Dataset,
    solvers: Sequence[Dataset],
    comparisons: Sequence[Comparison],
    chosen: Sequence[float] | None,
) -> dict[str, list[str]]:
    data, targets = solvers[0], curves.targets_of(solvers, chosen)
    if not data.has_targets:
        return _without_targets(data, comparisons)
    reference = next((one for one in solvers if one.is_reference), None)

    def shown(reach: overview.Reach) -> str:
        if reference is None or reach.reference is None:
            return f"{reach.ours:.0%}"
        return f"{reach.ours:.0%} ({reach.reference:.0%})"

    beside = f" (in brackets: {reference.name})" if reference else ""
    budgets = dict.fromkeys(count(data.budget(d) / d) for d in data.dimensions)
    good = [f"Targets reached within {' to '.join(budgets)} × D evaluations{beside}:"]
    good += [
        f"{d}-D: {shown(one)}" for d, one in overview.by_dimension(data, reference, targets).items()
    ]
    groups = dict(list(curves.groups(data, data.functions()).items())[1:])
    functions = {data.suite.title(f): [f] for f in data.functions()}
    weak = [f"Furthest behind {reference.name}:" if reference else "Fewest targets reached:"]
    for parts, most in ((groups, 2), (functions, 3)):
        found = overview.weakest(data, reference, targets, parts)[:most]
        weak += [f"{name}: {shown(reach)}" for name, reach in found]
    return {
        "How good is it?": good,
        "Where is it weak?": weak,
        "How sure is that?": _sure(given, comparisons),
    }


def _without_targets(data: Dataset, comparisons: Sequence[Comparison]) -> dict[str, list[str]]:
    medians = [
        f"{data.suite.title(f)}: {number(summarise(runs.errors())['median'], 7)}"
        + " above its optimum" * (f not in data.suite.without_optimum)
        for (f, _), runs in data.runs.items()
    ]
    title = "The median best value:"
    if data.untimed.runs:
        title = "The median hypervolume:"
        medians = [
            f"{data.suite.title(row['function'])}, {row['dimension']}-D: {row['median']:.4f}"
            for row in hypervolume_rows(data)
        ]
    lost = [
        f"{data.suite.title(cell.problem[0])}: worse than {one.theirs.name}"
        for one in comparisons
        for cell in one.cells
        if cell.verdict == WORSE
    ]
    nothing = "No rival is shown to be better." if comparisons else "Only a rival can show that."
    return {
        "How good is it?": [title, *medians[:8]],
        "Where is it weak?": list(dict.fromkeys(lost))[:8] or [nothing],
        "How sure is that?": _sure(data, comparisons),
    }


def _sure(data: Dataset, comparisons: Sequence[Comparison]) -> list[str]:
    sizes = sorted({len(runs) for runs in data.runs.values()})
    span = " to ".join(map(str, dict.fromkeys((sizes[0], sizes[-1]))))
    lines = [f"{span} trial(s) on each of {len(data.runs)} problems."]
    lines += cautions.gaps(data) or [
        "No trial crashed or is missing."
        if data.manifest
        else "This format does not record crashes."
    ]
    if data.manifest.get("repeatable") is False:
        lines.append("The solver is not repeatable: another run gives other data.")
    if comparisons:
        lines.append(
            "The verdict pools all problems in one test, which calls one of two equal solvers "
            "better in about one comparison of twenty, or fewer."
        )
    return lines
