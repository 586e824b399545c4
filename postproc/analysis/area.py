"""One solver's score: the area under its ECDF of log(evaluations), from 0 to 1.

The gap that a comparison tests is the difference of two such areas.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from postproc.analysis.effect import LEVEL
from postproc.analysis.pairing import Gap, Sample
from postproc.analysis.races import costs, damped
from postproc.dataset import Dataset, Problem, target_key


@dataclass(frozen=True)
class Score:
    value: float
    interval: tuple[float, float] = (math.nan, math.nan)
    reached: float = math.nan  # the share of targets, at the budget


def of_trials(data: Dataset, budgets: Mapping[Problem, float], targets: Sequence[float]) -> Score:
    """Problems weigh the same, however many trials they have. One without any scores 0."""
    from scipy.special import stdtrit

    had = [problem for problem in budgets if problem in data.runs]
    if not had:
        return Score(0.0, reached=0.0)
    sample = Sample([data.runs[problem] for problem in had], {}, "")
    hits = [(data.runs[problem].hits(targets), budgets[problem]) for problem in had]
    areas = np.concatenate([np.log(b / np.clip(one, 1, b)).mean(axis=0) for one, b in hits])
    whole = sum(math.log(max(budget, 2)) for budget in budgets.values())
    shares = np.concatenate([(one <= budget).mean(axis=0) for one, budget in hits])
    means, deviations = sample.summary(areas / whole)
    area = Gap.pooled(means, sample.variances(deviations), sample.freedoms, 0)
    reach = stdtrit(area.freedom, 1 - LEVEL / 2) * math.sqrt(area.variance)
    if sample.sizes.min() < 2:
        reach = math.nan
    low, value, high = np.clip([area.value - reach, area.value, area.value + reach], 0, 1).tolist()
    return Score(value, (low, high), float(sample.summary(shares)[0].sum()) / len(budgets))


def of_erts(data: Dataset, budgets: Mapping[Problem, float], targets: Sequence[float]) -> Score:
    """With each ERT as the time to its target, so that trials and tables can stand side by side."""
    area = whole = reached = 0.0
    keys = list(map(target_key, targets))
    for problem, budget in budgets.items():
        if problem in data.runs:
            spent, successes = costs(data.runs[problem], targets, budget)
            with np.errstate(divide="ignore"):
                erts = spent.sum(axis=1) / successes.sum(axis=1)
        else:
            erts = np.array([data.erts.get(problem, {}).get(key, np.inf) for key in keys])
        first, end = damped(np.log([1, max(budget, 2)]), problem[1])
        area += end - damped(np.log(np.clip(erts, 1, max(budget, 2))), problem[1]).mean()
        whole += end - first
        reached += np.mean(erts <= budget)
    return Score(float(area / whole), reached=float(reached / len(budgets)))
