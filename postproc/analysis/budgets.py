"""How far a source tells what its solver does."""

import math
import weakref

import numpy as np

from postproc.dataset import Dataset, whole_evaluations

THEIR_TRIALS = 15  # behind a published ERT, as COCO's experiment prescribes
NEARLY = 0.9  # budgets this close count as one, since other people's trials end early or late
# With this many problems on which a table's ERTs give out, its largest very likely rests on one
# success, unless that would leave a budget too small for any experiment.
_ENDS_TO_TELL, _SMALLEST = 3, 10
_inferred: weakref.WeakKeyDictionary[Dataset, dict[int, float]] = weakref.WeakKeyDictionary()


def allowed(data: Dataset, dimension: int, cut: float | None = None) -> float:
    """The evaluations up to which a source counts; inf if it shows no limit. `cut` is per D."""
    if "budget" in data.settings:
        limit = data.budget(dimension)
    else:
        known = _inferred.setdefault(data.whole, {})
        if dimension not in known:
            known[dimension] = _infer(data.whole, dimension)
        limit = known[dimension]
    return limit if cut is None else min(limit, whole_evaluations(cut, dimension))


def _infer(data: Dataset, dimension: int) -> float:
    """A budget shows only in the trials that failed."""
    if data.erts:
        ends = sum(min(row.values()) < max(row.values()) == math.inf for row in data.erts.values())
        is_long = any(least_budget(data, d) >= _SMALLEST * d for d in data.dimensions)
        if ends >= _ENDS_TO_TELL and is_long and any(math.inf in x for x in _rows(data, dimension)):
            return max(least_budget(data, dimension), _SMALLEST * dimension)
        return math.inf
    last = [data.threshold if data.suite.objectives == 1 else data.suite.all_targets[-1]]
    hits = (data.runs[function, dimension].hits(last) for function in data.functions(dimension))
    return (
        math.inf if all(np.isfinite(one).all() for one in hits) else float(data.budget(dimension))
    )


def least_budget(table: Dataset, dimension: int) -> float:
    """No ERT exceeds the evaluations of all its trials together."""
    erts = (ert for row in _rows(table.whole, dimension) for ert in row if ert < math.inf)
    return max(max(erts, default=0) / THEIR_TRIALS, 1.0)


def _rows(table: Dataset, dimension: int) -> list[list[float]]:
    return [list(row.values()) for (_, d), row in table.erts.items() if d == dimension]
