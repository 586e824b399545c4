"""One solver against another: ratios with intervals, tests, and a verdict."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from postproc import statistics
from postproc.dataset import Dataset, InputError, Problem, Runs
from postproc.formats import Row, Table, number, target_label
from postproc.published import final_target_trial

LEVEL = 0.05
BETTER, WORSE, UNDECIDED = "better", "worse", "no difference shown"

_FEWEST_FOR_INTERVAL = 5
_UNEQUAL_BUDGETS = 1.5


@dataclass(frozen=True)
class Cell:
    problem: Problem
    target: float | None  # None: the median error at the budget that both had
    ours: float
    theirs: float
    interval: tuple[float, float] = (math.nan, math.nan)
    p: float = math.nan  # NaN where nothing was tested
    p_corrected: float = math.nan
    verdict: str = UNDECIDED

    @property
    def ratio(self) -> float:
        with np.errstate(all="ignore"):
            return float(np.float64(self.ours) / self.theirs)

    @property
    def is_unreached(self) -> bool:
        return math.isinf(self.ours) and math.isinf(self.theirs)


@dataclass(frozen=True)
class Comparison:
    ours: Dataset
    theirs: Dataset
    cells: Sequence[Cell]
    warnings: Sequence[str]

    @property
    def title(self) -> str:
        return f"{self.ours.name} against {self.theirs.name}"

    @property
    def verdict(self) -> str:
        counts = Counter(cell.verdict for cell in self.cells)
        unreached = sum(cell.is_unreached for cell in self.cells)
        return (
            f"{self.title}: better on {counts[BETTER]}, worse on {counts[WORSE]}, no difference "
            f"shown on {counts[UNDECIDED]} of {len(self.cells)} cases"
            + (f" (in {unreached} of them, neither reached the target)." if unreached else ".")
        )

    @property
    def method(self) -> str:
        if self.theirs.runs:
            tested = sum(not math.isnan(cell.p) for cell in self.cells)
            how = (
                f"Rank-sum test at {LEVEL:.0%}, with Benjamini-Hochberg correction over "
                f"{tested} tests."
            )
        else:
            how = (
                "Without their trials there is no test: better or worse means that our 95% "
                "interval excludes their ERT, uncorrected."
            )
        return f"{self.theirs.caveat} {how}".strip()

    def rows(self) -> Iterator[Row]:
        for cell in self.cells:
            yield {
                "algorithm": self.ours.name,
                "other": self.theirs.name,
                "function": cell.problem[0],
                "dimension": cell.problem[1],
                "measure": "median error" if cell.target is None else "ert",
                "target": cell.target,
                "ours": cell.ours,
                "theirs": cell.theirs,
                "ratio": cell.ratio,
                "ratio_low": cell.interval[0],
                "ratio_high": cell.interval[1],
                "p": cell.p,
                "p_corrected": cell.p_corrected,
                "verdict": cell.verdict,
            }

    def table(self) -> Table:
        return Table(
            f"{self.title} (ERT; a ratio below 1 is better)",
            (
                "function",
                "D",
                "target",
                "ours",
                "theirs",
                "ratio",
                "95% interval",
                "corrected p",
                "verdict",
            ),
            [
                [
                    f"f{cell.problem[0]}",
                    str(cell.problem[1]),
                    "final error" if cell.target is None else target_label(cell.target),
                    *map(number, (cell.ours, cell.theirs, cell.ratio)),
                    "."
                    if math.isnan(cell.interval[0])
                    else " to ".join(map(number, cell.interval)),
                    "< 1e-6" if cell.p_corrected < 1e-6 else number(cell.p_corrected),
                    "." if cell.verdict == UNDECIDED else cell.verdict,
                ]
                for cell in self.cells
                if not cell.is_unreached
            ],
        )


def compare(
    ours: Dataset, theirs: Dataset, targets: Sequence[float] | None = None, seed: int = 1
) -> Comparison:
    """A case is one function, dimension and target that both have."""
    if ours.suite_name != theirs.suite_name:
        raise InputError(
            f"cannot compare across suites: {ours.path or ours.name} is {ours.suite_name}, "
            f"and {theirs.path or theirs.name} is {theirs.suite_name}"
        )
    threshold = max(ours.threshold, theirs.threshold)
    targets = targets or (ours.targets if ours.suite.is_coco else [threshold])
    shared = sorted(set(ours.problems) & set(theirs.problems))
    cells = []
    for problem in shared:
        for target in targets:
            if (ert := theirs.ert(problem, target)) is not None:
                cells.append(_ert_cell(ours.runs[problem], theirs, problem, target, ert, seed))
        if not ours.suite.is_coco:
            cells.append(_error_cell(ours, theirs, problem, threshold, seed))
    warnings = list(_unfairness(ours, theirs, shared, cells))
    return Comparison(ours, theirs, _corrected(cells), warnings)


def _ert_cell(
    runs: Runs, theirs: Dataset, problem: Problem, target: float, ert: float, seed: int
) -> Cell:
    cell = Cell(problem, target, runs.ert(target), ert)
    if cell.is_unreached:
        return cell
    other = theirs.runs.get(problem)
    if math.isfinite(cell.ours) and math.isfinite(ert) and len(runs) > 1:
        reference = ert if other is None else statistics.bootstrap_ert(other, target, seed, side=1)
        interval = statistics.ratio_interval(
            statistics.bootstrap_ert(runs, target, seed), reference
        )
        cell = replace(cell, interval=interval)
    if other is None:
        return _judged_by_interval(cell, runs)
    if theirs.only_target is not None:
        # Their failures carry no values to be ranked by, so ours must not either.
        runs = Runs(list(map(final_target_trial, runs.hits([target])[0], runs.totals)))
    is_better, p = statistics.runtime_test(runs, other, target)
    return replace(cell, p=p, verdict=BETTER if is_better else WORSE)


def _judged_by_interval(cell: Cell, runs: Runs) -> Cell:
    if math.isinf(cell.ours):
        # The rule of three: no success in T evaluations puts the ERT above T / 3, at 95%.
        cell = replace(cell, interval=(runs.totals.sum() / 3 / cell.theirs, math.inf))
    if len(runs) < _FEWEST_FOR_INTERVAL:
        return cell
    if cell.interval[1] < 1 or math.isinf(cell.theirs):
        return replace(cell, verdict=BETTER)
    return replace(cell, verdict=WORSE) if cell.interval[0] > 1 else cell


def _error_cell(
    ours: Dataset, theirs: Dataset, problem: Problem, threshold: float, seed: int
) -> Cell:
    budget = min(ours.budget(problem[1]), theirs.budget(problem[1]))
    errors = [np.maximum(data.runs[problem].errors(budget), threshold) for data in (ours, theirs)]
    medians = [
        np.median(values[statistics.resamples(len(values), seed, side)], axis=1)
        for side, values in enumerate(errors)
    ]
    is_better, p = statistics.rank_sum(*errors)
    return Cell(
        problem,
        None,
        float(np.median(errors[0])),
        float(np.median(errors[1])),
        statistics.ratio_interval(*medians),
        p,
        verdict=BETTER if is_better else WORSE,
    )


def _corrected(cells: list[Cell]) -> list[Cell]:
    tested = [index for index, cell in enumerate(cells) if not math.isnan(cell.p)]
    corrected = list(cells)
    for index, p in zip(tested, statistics.corrected([cells[i].p for i in tested]), strict=True):
        verdict = cells[index].verdict if p < LEVEL else UNDECIDED
        corrected[index] = replace(cells[index], p_corrected=p, verdict=verdict)
    return corrected


def _unfairness(
    ours: Dataset, theirs: Dataset, shared: list[Problem], cells: list[Cell]
) -> Iterator[str]:
    if not cells:
        yield f"{ours.name} and {theirs.name} have no function, dimension and target in common"
        return
    # Published sources cover far more than most runs, so only our own gaps are news there.
    unshared = [(ours, theirs), (theirs, ours)] if theirs.path else [(ours, theirs)]
    for one, other in unshared:
        if left_out := len(one.problems) - len(shared):
            yield (
                f"problems differ: {left_out} of {one.name}'s are not in {other.name}, and are "
                "left out"
            )
    if not theirs.runs:
        if beyond := sum(ours.budget(c.problem[1]) < c.theirs < math.inf for c in cells):
            yield (
                f"budgets differ: in {beyond} case(s), the ERT of {theirs.name} exceeds the "
                f"whole budget of one trial of {ours.name}"
            )
        return
    for key in ("bounds", "target"):
        if ours.settings and theirs.settings and ours.settings[key] != theirs.settings[key]:
            yield f"problems differ: {key} {ours.settings[key]} against {theirs.settings[key]}"
    yield from _unequal_budgets(ours, theirs, shared)
    pairs = [(ours.runs[problem], theirs.runs[problem]) for problem in shared]
    for pair in pairs:
        mine, others = ({trial.instance for trial in runs.trials} for runs in pair)
        if mine != others and None not in others:
            yield f"instances differ, such as {_listed(mine)} against {_listed(others)}"
            break
    sizes = max((len(one), len(other)) for one, other in pairs)
    clearest = statistics.rank_sum(np.zeros(sizes[0]), np.ones(sizes[1]))[1]
    if clearest * sum(not math.isnan(cell.p) for cell in cells) >= LEVEL:
        yield (
            f"{sizes[0]} trials against {sizes[1]} are too few to show a difference that "
            "only some cases have; run more, or narrow --targets, --functions or --dimensions"
        )


def _unequal_budgets(ours: Dataset, theirs: Dataset, shared: list[Problem]) -> Iterator[str]:
    """A budget matters only where it cut trials short."""
    for dimension in sorted({dimension for _, dimension in shared}):
        small, large = sorted((ours, theirs), key=lambda data: data.budget(dimension))
        problems = [problem for problem in shared if problem[1] == dimension]
        fails = any(np.isinf(small.runs[p].hits([small.threshold])).any() for p in problems)
        if fails and large.budget(dimension) > _UNEQUAL_BUDGETS * small.budget(dimension):
            low, high = (number(data.budget(dimension) / dimension) for data in (small, large))
            yield (
                f"budgets differ: in {dimension}-D, {small.name} had {low} x D evaluations and "
                f"{large.name} {high} x D, which favours {large.name} on hard targets"
            )
            return


def _listed(instances: set[int | None]) -> str:
    return ",".join(map(str, sorted(instances, key=lambda instance: instance or 0)))
