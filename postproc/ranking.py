"""Where a solver stands among the algorithms whose trials ship with cocopp."""

import math
from dataclasses import dataclass

import numpy as np

from postproc import published
from postproc.dataset import Dataset
from postproc.formats import Table, number

METHOD = (
    "The ranking is for the target 1e-8 only, on your functions and within your budget. The score "
    "is the area under the ECDF of log(evaluations / D), from 0 (never solved) to 1 (solved within "
    "D evaluations). Algorithms that stopped before your budget are underrated."
)


@dataclass(frozen=True)
class Standing:
    name: str
    score: float
    solved: float  # share of trials


def standing(data: Dataset, functions: list[int], dimension: int, budget: float) -> Standing:
    scores, solved = [], []
    for function in functions:
        hits = data.runs[function, dimension].hits([published.FINAL_TARGET])[0]
        spare = np.log(budget / np.clip(hits, min(dimension, budget), budget))
        scores.append(spare.mean() / math.log(max(budget / dimension, 2)))
        solved.append(np.mean(hits <= budget))
    return Standing(data.name, float(np.mean(scores)), float(np.mean(solved)))


def standings(data: Dataset, dimension: int) -> tuple[Standing, list[Standing]]:
    """Ours, and those of the published algorithms that ran the same functions, best first."""
    functions, budget = data.functions(dimension), data.budget(dimension)
    rivals = (
        published.shipped_trials(n, data.suite_name)
        for n in published.shipped_names(data.suite_name)
    )
    others = [
        standing(rival, functions, dimension, budget)
        for rival in rivals
        if all((function, dimension) in rival.runs for function in functions)
    ]
    return standing(data, functions, dimension, budget), sorted(others, key=lambda one: -one.score)


def table(data: Dataset) -> Table | None:
    if data.suite_name not in published.SUITES:
        return None
    rows = []
    for dimension in data.dimensions:
        ours, others = standings(data, dimension)
        if not others:
            continue
        rank = 1 + sum(other.score > ours.score for other in others)
        ties = sum(other.score == ours.score for other in others)
        leader = others[0]
        rows.append(
            [
                str(dimension),
                number(data.budget(dimension) / dimension),
                f"{rank} of {len(others) + 1}" + (f", tied with {ties}" if ties else ""),
                f"{ours.score:.3f}",
                f"{ours.solved:.0%}",
                leader.name.removesuffix(" (published)") if leader.score else "none solved any",
                f"{leader.score:.3f}",
                f"{leader.solved:.0%}",
            ]
        )
    columns = (
        "D",
        "budget / D",
        "rank",
        "score",
        "solved",
        "best published",
        "its score",
        "solved",
    )
    return Table(f"Rank of {data.name} among published algorithms", columns, rows) if rows else None
