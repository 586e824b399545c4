"""Șerbencu, Minzu, Șerbencu and Cernega: elitist DASA on the CEC 2008 functions in 100-D."""

import itertools
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from harness.plan.options import Options
from harness.reproduce.study import Part, Study, agreement, beside, printed_cells, ratio
from harness.storage.blocks import Record
from harness.storage.store import Store
from postproc import Dataset
from postproc.analysis.comparison import compare
from postproc.analysis.effect import BETTER, WORSE
from postproc.analysis.statistics import summarise
from postproc.output import verdicts
from postproc.output.formats import Table, number
from solvers.dasa.parameters import ELITIST_PAPER, FITTED_2009

DIMENSION, THRESHOLD = 100, 1e-9

READINGS: dict[str, dict[str, Any]] = {
    "printed": ELITIST_PAPER,
    # s+ and s- as in the first paper, and the rest as fitted to that paper's data.
    "fitted": ELITIST_PAPER | FITTED_2009 | {"s_plus": 0.01, "s_minus": 0.02},
}
VARIANTS: dict[str, tuple[str, dict[str, Any]]] = {
    "standard": ("dasa", {}),
    "a": ("dasa-elitist-a", {"counters": True}),
    "b": ("dasa-elitist-b", {"counters": True}),
    **{f"c{alpha}": ("dasa-elitist-c", {"alpha": alpha}) for alpha in (0.5, 0.6, 0.7, 0.8, 0.9)},
}
# Numerator and denominator, among the solver's counters.
_SHARES = {
    "peak share": ("peak_choices", "choices"),
    "elite wins": ("elite_wins", "iterations"),
    "elite improves": ("elite_improvements", "iterations"),
    "any ant improves": ("improvements", "iterations"),
    "improvements by elite": ("elite_improvements", "improvements"),
}
_TITLES = {
    "1": "choices of the peak vertex, in %; the paper's 'choices' are read as paths",
    "2": "the elitist ant, in % of iterations or of improvements",
    "3": "errors of standard DASA and of variants A and B",
    "4": "evaluations to 1e-9; as in the paper, a failed run counts with its budget",
    "5": "errors of variant C",
    "6": "variant C to 1e-9; seconds are from different machines",
}


def experiments(study: Study) -> dict[str, Options]:
    base = Options(suite="cec2008", repeats=1 if study.quick else None)
    parts = {}
    for reading, settings in READINGS.items():
        for name, (solver, changes) in VARIANTS.items():
            parts[f"{reading}_{name}"] = replace(
                base,
                solver=solver,
                parameters=settings | changes,
                name=f"{reading} {name}",
                budget=1000 if study.quick else None,
            )
        for paths in (10_000, 100_000):
            parts[f"{reading}_peaks{paths}"] = replace(
                base, parameters=settings | {"counters": True}, budget=paths / DIMENSION
            )
    return parts


class _Results:
    def __init__(self, study: Study, data: dict[str, Dataset]) -> None:
        self._data, self._seconds = data, study.seconds()
        self._records = {name: Store(study.output / name).load().records() for name in data}

    def value(self, reading: str, cell: dict[str, str]) -> float | None:
        """Our counterpart of one printed cell."""
        statistic, evaluations = cell["statistic"], int(cell["evaluations"])
        part = f"{reading}_" + (f"peaks{evaluations}" if cell["table"] == "1" else cell["variant"])
        problem = (int(cell["function"]), DIMENSION)
        if part not in self._data or problem not in self._data[part].runs:
            return None
        runs = self._data[part].runs[problem]
        records = [
            record for one, record in sorted(self._records[part].items()) if one[:2] == problem
        ]
        if statistic in _SHARES:
            top, bottom = (
                sum(float(record.counters[key]) for record in records) for key in _SHARES[statistic]
            )
            return 100 * top / bottom
        if " " not in statistic:
            was_reached = evaluations <= self._data[part].budget(DIMENSION)
            return summarise(runs.errors(evaluations))[statistic] if was_reached else None
        aggregate, unit = statistic.split()
        costs = np.minimum(runs.hits([THRESHOLD])[0], self._data[part].budget(DIMENSION))
        if unit == "seconds":
            costs = costs * self._seconds_per_evaluation(part, records)
        return float(getattr(np, aggregate)(costs))

    def _seconds_per_evaluation(self, part: str, records: list[Record]) -> float:
        timed = [
            self._seconds[part, r.id] / r.evaluations
            for r in records
            if (part, r.id) in self._seconds
        ]
        return float(np.median(timed)) if timed else np.nan


def summary(study: Study, data: dict[str, Dataset]) -> Iterator[Part]:
    yield (
        "Elitist DASA. 'printed' has the paper's settings. 'fitted' swaps s+ and s- back to those "
        "of the first DASA paper, and takes the rest from the fitted preset dasa-2009."
    )
    if study.quick:
        yield "Quick run: one run each, with a fifth of the budget."
    results = _Results(study, data)
    for table, group in itertools.groupby(
        printed_cells("elitist-dasa.csv"), lambda cell: cell["table"]
    ):
        rows = []
        ratios: dict[str, list[float]] = {reading: [] for reading in READINGS}
        for cell in group:
            paper = float(cell["value"])
            row = [
                cell["variant"],
                f"f{cell['function']}",
                cell["evaluations"],
                cell["statistic"],
                number(paper, 3),
            ]
            for reading in READINGS:
                ours = results.value(reading, cell)
                row += beside(ours, paper)
                if ours is not None and cell["statistic"] == "mean evaluations":
                    ratios[reading].append(ratio(ours, paper))
            rows.append(row)
        columns = [
            "variant",
            "function",
            "budget",
            "statistic",
            "paper",
            "printed",
            "ratio",
            "fitted",
            "ratio",
        ]
        yield Table(f"Table {table}: {_TITLES[table]}", columns, rows)
        for reading, found in ratios.items():
            if found:
                yield f"Table {table}, mean evaluations, {reading}: {agreement(found, 1.5)}."
    yield _does_elitism_help(data)


def _does_elitism_help(data: dict[str, Dataset]) -> Table:
    rows = []
    for reading, variant in itertools.product(READINGS, list(VARIANTS)[1:]):
        names = (f"{reading}_{variant}", f"{reading}_standard")
        if all(name in data for name in names):
            comparison = compare(data[names[0]], data[names[1]])
            found = [
                ", ".join(
                    f"f{cell.problem[0]} {'error' if cell.target is None else 'ERT'} "
                    f"x{number(cell.ratio)}"
                    for cell in comparison.cells
                    if cell.verdict == verdict
                )
                for verdict in (BETTER, WORSE)
            ]
            effect = comparison.overall
            answer = [effect.verdict, verdicts.estimate(effect), verdicts.interval(effect)]
            crossing = comparison.crossing
            answer.append("." if not crossing else "early" if crossing.we_lead_first else "late")
            rows.append([reading, variant, *answer, *(text or "none" for text in found)])
    columns = ["reading", "variant", "verdict", "ratio", "95% interval"]
    return Table(
        "Does elitism help? Each variant against standard DASA, overall and case by case",
        [*columns, "ahead, if the curves cross", "better on", "worse on"],
        rows,
    )
