"""Where a solver stands among the algorithms whose trials ship with cocopp."""

import math
from dataclasses import dataclass

import numpy as np

from postproc import published
from postproc.dataset import Dataset, Floats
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


def standing(name: str, hits: list[Floats], dimension: int, budget: float) -> Standing:
    """`hits` has each trial's evaluations to 1e-8, by function. Functions weigh the same."""
    weights = np.concatenate([np.full(len(one), 1 / len(one) / len(hits)) for one in hits])
    pooled = np.concatenate(hits)
    spare = np.log(budget / np.clip(pooled, min(dimension, budget), budget))
    score = spare @ weights / math.log(max(budget / dimension, 2))
    return Standing(name, float(score), float((pooled <= budget) @ weights))


def standings(data: Dataset, dimension: int) -> tuple[Standing, list[Standing]]:
    """Ours, and those of the published algorithms that ran the same functions, best first."""
    functions, budget = data.functions(dimension), data.budget(dimension)
    others = [
        standing(name, hits, dimension, budget)
        for name in published.shipped_names(data.suite_name)
        if (hits := published.shipped_hits(name, functions, dimension))
    ]
    ours = [data.runs[f, dimension].hits([published.FINAL_TARGET])[0] for f in functions]
    return standing(data.name, ours, dimension, budget), sorted(others, key=lambda one: -one.score)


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
                leader.name if leader.score else "none solved any",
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
