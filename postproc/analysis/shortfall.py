"""What an undecided comparison lacks."""

import math
from collections import Counter
from dataclasses import dataclass, replace

from postproc.analysis.comparison import Comparison, compare
from postproc.dataset import Dataset, Runs, own_problems

_MOST = 10_000  # instances, or repeats, that a run allows


@dataclass(frozen=True)
class Shortfall:
    trials: int  # more on each problem
    sides: tuple[Dataset, ...]  # that need them
    instances: range | None  # new ones, where the suite has enough
    repeats: int | None  # else, in all; with neither, the suite has too few instances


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
    if have > 1 and repeats > 1:
        lasting = times * _between_instances(comparison, repeats)
        if lasting >= 1:
            return Shortfall(new * repeats, tuple(sides), None, None)
        times = (times - lasting) / (1 - lasting)
    more = max(math.ceil(repeats * (times - 1)), math.ceil(6 / have) - repeats, 1)
    return Shortfall(more * have, tuple(sides), None, repeats + more) if more < _MOST else None


def _between_instances(comparison: Comparison, repeats: int) -> float:
    """The share of the variance that no repeat removes, judged by what the repeats so far did."""

    def once(data: Dataset) -> Dataset:
        runs = {p: {t.instance: t for t in one.trials}.values() for p, one in data.runs.items()}
        return replace(data, runs={problem: Runs(list(one)) for problem, one in runs.items()})

    now = comparison.test().variance
    before = (
        compare(once(comparison.ours), once(comparison.theirs), comparison.terms).test().variance
    )
    return min(max(1 - (before / now - 1) / (repeats - 1), 0), 1) if now else 1.0


def _last_instance(comparison: Comparison) -> int:
    if problems := own_problems(comparison.ours.manifest):
        return min(problems[f - 1]["instances"] or _MOST for f, _ in comparison.problems)
    suite = comparison.ours.suite
    return suite.last_referenced[1] if suite.last_referenced else suite.last_instance
