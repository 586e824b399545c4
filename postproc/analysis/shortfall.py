"""What an undecided comparison lacks."""

import math
from collections import Counter
from dataclasses import dataclass

from postproc.analysis.comparison import Comparison
from postproc.dataset import Dataset, own_problems

_MOST = 10_000  # instances, or repeats, that a run allows


@dataclass(frozen=True)
class Shortfall:
    trials: int  # more on each problem
    sides: tuple[Dataset, ...]  # that need them
    instances: range | None  # new ones, where the suite has enough
    repeats: int | None  # else, in all


def shortfall(comparison: Comparison) -> Shortfall | None:
    """Enough to decide four times in five, were the estimate the truth. None if nothing would."""
    noise = comparison.test().noise()
    if noise is None:
        return None
    sides = [one for one in comparison.sides if one.runs and not one.is_published]
    times, lasting = noise
    if len(sides) < 2:
        times = (times - lasting) / (1 - lasting) if lasting < 1 else math.inf
    if not sides or times > _MOST:
        return None
    trials = [one.runs[problem].trials for one in sides for problem in comparison.problems]
    counts = [Counter(trial.instance or 0 for trial in one) for one in trials]
    have, repeats = min(map(len, counts)), max(max(one.values()) for one in counts)
    # A new instance brings its repeats along. Too few trials cannot show how many are needed.
    new = max(math.ceil(have * (times - 1)), have // 2, 6 - have)
    last = max(max(one) for one in counts)
    if last + new <= _last_instance(comparison):
        return Shortfall(new * repeats, tuple(sides), range(last + 1, last + new + 1), None)
    more = max(math.ceil(repeats * (times - 1)), math.ceil(6 / have) - repeats, 1)
    return Shortfall(more * have, tuple(sides), None, repeats + more) if more < _MOST else None


def _last_instance(comparison: Comparison) -> int:
    if problems := own_problems(comparison.ours.manifest):
        return min(problems[f - 1]["instances"] or _MOST for f, _ in comparison.problems)
    return comparison.ours.suite.last_instance
