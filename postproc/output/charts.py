"""The points behind every figure. `figures` draws them, and `export` writes them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from postproc.analysis import curves
from postproc.dataset import Dataset, Floats, Row, Runs
from postproc.output.formats import target_label
from postproc.reading import published

SCALING_TARGETS = (10.0, 1.0, 1e-1, 1e-2, 1e-3, 1e-5, 1e-8)
_MOST_HEAT_MAPS = 5  # saved as files; the page has one for every rival
ECDF_TARGETS = (10.0, 1e-1, 1e-4, 1e-8)


@dataclass(frozen=True)
class Series:
    algorithm: str
    label: str
    role: str  # with `index`, decides its look
    index: int
    x: Floats
    y: Floats
    notes: Sequence[str] = ()  # one for each point, or none


@dataclass(frozen=True)
class Panel:
    title: str
    series: Sequence[Series]


@dataclass(frozen=True)
class Chart:
    kind: str
    name: str  # of its files
    title: str
    caption: str
    panels: Sequence[Panel] = field(repr=False)

    def rows(self) -> Iterator[Row]:
        for panel in self.panels:
            for series in panel.series:
                place = {"figure": self.name, "panel": panel.title, "algorithm": series.algorithm}
                for x, y in zip(series.x.tolist(), series.y.tolist(), strict=True):
                    yield place | {"series": series.label, "x": x, "y": y}


def with_reference(data: Dataset, others: Sequence[Dataset]) -> list[Dataset]:
    """Ours, the others, and the suite's reference unless one is among them."""
    if data.untimed.runs and not data.has_targets:
        return [data, *(one.untimed for one in others)]
    has_one = any(other.is_reference for other in others)
    reference = None if has_one else published.default_reference(data.suite_name)
    return [data.timed, *(one.timed for one in others), *filter(None, [reference])]


def of_report(
    data: Dataset, others: Sequence[Dataset], targets: Sequence[float] | None = None, seed: int = 1
) -> list[Chart]:
    """All the figures of a report. A solver's place among the inputs decides its look."""
    solvers = with_reference(data, others)
    data = solvers[0]
    if not data.has_targets:
        solvers = curves.above_lowest(solvers)
        return [convergence(solvers, dimension) for dimension in data.dimensions]
    made = [profile(solvers, targets)]
    if data.suite.is_coco:
        made += [profile(solvers, targets, seed), scaling(solvers, targets)]
        made += [ecdfs(solvers, dimension, targets) for dimension in data.dimensions]
    else:
        made += [convergence(solvers, dimension) for dimension in data.dimensions]
    bases = [one for one in solvers[1:] if one.only_target is None][:_MOST_HEAT_MAPS]
    made += [heat_map(data, base, index, targets) for index, base in enumerate(bases, 1)]
    return [chart for chart in made if chart.panels]


def error_title(data: Dataset) -> str:
    if not data.has_targets:
        return "best f − lowest known f" if data.suite.objectives == 1 else "1 − hypervolume"
    return "best error" if data.suite.objectives == 1 else "hypervolume gap"


def _role(one: Dataset, otherwise: str) -> str:
    return "reference" if one.is_reference else otherwise


def _series(
    data: Dataset, label: str, role: str, index: int, points: Sequence[tuple[float, float]]
) -> Series:
    x, y = np.array(points, dtype=float).reshape(-1, 2).T
    return Series(data.name, label, role, index, x, y)


def profile(
    solvers: Sequence[Dataset], chosen: Sequence[float] | None, restarts_seed: int | None = None
) -> Chart:
    data, targets = solvers[0], curves.targets_of(solvers, chosen)
    panels, is_reduced = [], False
    for dimension in data.dimensions:
        drawn = {
            index: one
            for index, one in enumerate(solvers)
            if any(curves.tells(one, [(f, dimension)], targets) for f in data.functions(dimension))
        }
        functions = curves.common_functions(list(drawn.values()) or [data], dimension)
        is_reduced |= functions != data.functions(dimension)
        series = []
        for index, one in drawn.items():
            points = curves.thinned(curves.run_lengths(one, functions, dimension, targets))
            if points and restarts_seed is not None:
                grid = curves.budget_grid(list(drawn.values()))
                shares = [
                    curves.shares_reached(
                        one, (f, dimension), targets, grid * dimension, restarts_seed
                    )
                    for f in functions
                ]
                end, points = points[-1][0], list(zip(grid, np.mean(shares, axis=0), strict=True))
                if one.runs:
                    last = [point for point in points if point[0] <= end * 1.001][-1:]
                    series.append(_series(one, "longest trial; estimated beyond", "total", 0, last))
            series.append(_series(one, one.name, _role(one, "solver"), index, points))
        kind = "functions" if functions == data.functions(dimension) else "common functions"
        panels.append(Panel(f"{data.suite_name}, {dimension}-D, {len(functions)} {kind}", series))
    caption = (
        f"The share of all (trial, target) pairs reached within a budget, over {len(targets)} "
        f"target(s) from {target_label(targets[0])} to {target_label(targets[-1])}. "
    )
    if is_reduced:
        caption += "Only the functions that all solvers have are used."
    if restarts_seed is None:
        return Chart("profile", "profile", "Targets reached against budget", caption, panels)
    title = "Targets reached against budget, with simulated restarts"
    return Chart("profile", "profile-restarts", title, caption, panels)


def scaling(solvers: Sequence[Dataset], chosen: Sequence[float] | None = None) -> Chart:
    """Figure 1 of Korošec and Šilc (2009)."""
    data, targets = solvers[0], chosen or solvers[0].suite.table_targets or SCALING_TARGETS
    panels = []
    for function in data.functions():
        runs = {d: data.runs[function, d] for d in data.dimensions if (function, d) in data.runs}
        series = list(_own_scaling(data, runs, targets))
        for index, one in enumerate(solvers[1:], 1):
            erts = [(d, one.ert((function, d), targets[-1]) or math.inf) for d in runs]
            label = f"{one.name}, {target_label(targets[-1])}"
            reached = [point for point in erts if point[1] < math.inf]
            series.append(_series(one, label, _role(one, "rival"), index, reached))
        panels.append(Panel(data.suite.title(function), series))
    caption = (
        "Expected running time (ERT) to each target. A number gives the successful trials, where "
        "some failed, at the hardest target reached. + is the median of those successes. × is the "
        "total evaluations where no trial reached the last target. Faint lines grow as D (dashed) "
        "and D² (dotted)."
    )
    return Chart(
        "scaling", "ert-by-dimension", f"{data.name}: ERT against dimension", caption, panels
    )


def _shade(index: int, targets: Sequence[float]) -> int:
    """From 0 to 6, however many targets there are."""
    return round(6 * index / max(len(targets) - 1, 1))


def _own_scaling(
    data: Dataset, runs: dict[int, Runs], targets: Sequence[float]
) -> Iterator[Series]:
    hits = {d: one.hits(targets) for d, one in runs.items()}
    successes = {d: np.isfinite(rows).sum(axis=1) for d, rows in hits.items()}
    hardest = {d: np.count_nonzero(counts) - 1 for d, counts in successes.items()}
    for index, target in enumerate(targets):
        reached = [d for d in runs if successes[d][index]]
        notes = [
            str(successes[d][index])
            if index == hardest[d] and successes[d][index] < len(runs[d])
            else ""
            for d in reached
        ]
        erts = np.array([runs[d].ert(target) for d in reached])
        label = f"target {target_label(target)}"
        yield Series(
            data.name,
            label,
            "target",
            _shade(index, targets),
            np.array(reached, dtype=float),
            erts,
            notes,
        )
    last = {d: hits[d][index] for d, index in hardest.items() if index >= 0}
    medians = [(d, float(np.median(row[np.isfinite(row)]))) for d, row in last.items()]
    yield _series(data, "median of successes", "median", 0, medians)
    totals = [(d, one.totals.sum()) for d, one in runs.items() if not successes[d][-1]]
    yield _series(data, "all evaluations", "total", 0, totals)


def ecdfs(
    solvers: Sequence[Dataset], dimension: int, chosen: Sequence[float] | None = None
) -> Chart:
    """Figure 2 of Korošec and Šilc (2009): two panels for all functions, then two per group."""
    data, targets = solvers[0], chosen or solvers[0].suite.table_targets[1::2] or ECDF_TARGETS
    present = curves.common_functions([one for one in solvers if one.runs], dimension)
    panels = []
    for name, functions in curves.groups(data, present).items():
        if present != data.functions(dimension):
            name = name.replace("all", "common")
        series = []
        for index, target in enumerate(targets):
            points = curves.run_lengths(data, functions, dimension, [target])
            shade = _shade(index, targets)
            series.append(_series(data, f"target {target_label(target)}", "target", shade, points))
        for index, one in enumerate(solvers[1:], 1):
            points = curves.run_lengths(one, functions, dimension, targets[-1:])
            label = f"{one.name}, {target_label(targets[-1])}"
            series.append(_series(one, label, _role(one, "rival"), index, points))
        solved = sum(data.runs[f, dimension].ert(targets[-1]) < math.inf for f in functions)
        panels.append(Panel(f"{name}: {solved} of {len(functions)} solved", series))
        panels.append(Panel(f"{name}: best value", list(_best_values(data, functions, dimension))))
    caption = (
        "Left: the share of trials that reached a target within a budget; for a source without "
        "trials, the share of functions whose ERT is within it. A function is solved if any "
        "trial reached the last target. "
        "Right: the share of trials whose best f - fopt was at most a value, after several budgets."
    )
    return Chart(
        "ecdf",
        f"ecdf-{dimension}d",
        f"{data.name}: run length and best value in {dimension}-D",
        caption,
        panels,
    )


def _best_values(data: Dataset, functions: Sequence[int], dimension: int) -> Iterator[Series]:
    decades = range(min(7, math.ceil(math.log10(data.budget(dimension) / dimension) - 1e-9)))
    budgets = [
        (f"after {target_label(10**k)} × D", "budget", k, dimension * 10.0**k) for k in decades
    ]
    for label, role, index, budget in [*budgets, ("at the end", "final", 0, math.inf)]:
        yield _series(
            data, label, role, index, curves.best_values(data, functions, dimension, budget)
        )


def heat_map(data: Dataset, base: Dataset, number: int, targets: Sequence[float] | None) -> Chart:
    """A series per target, with the function as x and the ratio of ERTs as y."""
    panels = []
    for dimension in data.dimensions:
        functions = [
            f for f in data.functions(dimension) if (f, dimension) in (base.runs or base.erts)
        ]
        series = []
        for index, target in enumerate(targets or data.targets):
            ours, theirs = (
                np.array([one.ert((f, dimension), target) for f in functions], dtype=float)
                for one in (data, base)
            )
            with np.errstate(invalid="ignore"):
                ratios = ours / theirs
            series.append(
                Series(data.name, target_label(target), "cell", index, np.array(functions), ratios)
            )
        if functions:
            panels.append(Panel(f"{dimension}-D", series))
    caption = (
        "Below 1 (blue), fewer evaluations were needed than by the other. 'they': only the "
        "other reached the target. 'we': only this solver did. Blank: neither did."
    )
    return Chart(
        "heat", f"ert-ratios-{number}", f"ERT of {data.name} / ERT of {base.name}", caption, panels
    )


def convergence(solvers: Sequence[Dataset], dimension: int) -> Chart:
    data = solvers[0]
    panels = []
    for function in data.functions(dimension):
        series = []
        for index, one in enumerate(solvers):
            if (runs := one.runs.get((function, dimension))) is None or one.only_target:
                continue
            counts, quartiles = curves.error_quartiles(runs)
            for suffix, role, errors in zip(
                (", lower quartile", "", ", upper quartile"),
                ("low", "solver", "high"),
                quartiles,
                strict=True,
            ):
                if not data.has_targets:  # the lowest trial is 0 by construction
                    errors = np.maximum(errors, data.threshold)
                series.append(Series(one.name, one.name + suffix, role, index, counts, errors))
        panels.append(Panel(data.suite.title(function), series))
    caption = (
        "The median best error against evaluations. The band holds the middle half of the runs."
    )
    return Chart(
        "convergence",
        f"convergence-{dimension}d",
        f"Convergence in {dimension}-D: {error_title(data)}",
        caption,
        panels,
    )
