"""Where there are no targets: the chance that our trial ends lower than theirs on an instance."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from postproc.analysis import effect
from postproc.analysis.effect import CHANCE, Effect
from postproc.analysis.factor import Crossing
from postproc.analysis.races import EARLY
from postproc.dataset import Dataset, Problem, Trial

_SAME = 1e-9  # logs have ten digits


def pairs(ours: Dataset, theirs: Dataset, problem: Problem) -> Iterator[tuple[Trial, Trial]]:
    """By instance and then by repeat. The rest pair in turn, where any two can be compared."""
    waiting: dict[int | None, list[Trial]] = defaultdict(list)
    for trial in theirs.runs[problem].trials:
        waiting[trial.instance].append(trial)
    alone = []
    for trial in ours.runs[problem].trials:
        if waiting[trial.instance]:
            yield trial, waiting[trial.instance].pop(0)
        else:
            alone.append(trial)
    if not ours.has_own_instances(problem[0]):
        yield from zip(alone, (one for rest in waiting.values() for one in rest), strict=False)


class Record(NamedTuple):
    """How many independent pairs the trials are worth, and the shares that we won and lost."""

    size: float
    won: float
    lost: float


def record(ours: Dataset, theirs: Dataset, problem: Problem, budget: float) -> Record:
    """A trial wins by ending lower, or by getting as low sooner."""
    has_floor = problem[0] not in ours.suite.without_optimum and ours.suite.objectives == 1
    floor = max(ours.threshold, theirs.threshold) if has_floor else -math.inf
    by_instance: dict[int | None, list[int]] = defaultdict(list)
    distinct = set()
    for pair in pairs(ours, theirs, problem):
        mine, others = (max(float(trial.best_after(budget)), floor) for trial in pair)
        if math.isclose(mine, others, rel_tol=_SAME) and mine < math.inf:
            level = max(mine, others)
            mine, others = (one.curve[np.argmax(one.curve[:, 1] <= level), 0] for one in pair)
        by_instance[pair[0].instance].append(int(mine < others) - int(mine > others))
        distinct.add((pair[0].instance, *(trial.curve.tobytes() for trial in pair)))
    groups = [np.array(one) for one in by_instance.values()]
    won, lost = (float(np.mean([np.mean(one == side) for one in groups])) for side in (1, -1))
    if len(groups) == 1:
        return Record(len(groups[0]), won, lost)
    # Repeats add nothing where they are copies, and little where the instance picks the winner.
    between = np.var([one.mean() for one in groups], ddof=1) / len(groups)
    worth = np.concatenate(groups).var() / between if between else math.inf
    return Record(float(np.clip(worth, len(groups), len(distinct))), won, lost)


def sign_test(wins: float, losses: float) -> float:
    """Two-sided, and exact for whole counts."""
    from scipy.special import betainc

    fewer, more = sorted((wins, losses))
    return min(2 * float(betainc(more, fewer + 1, 0.5)), 1.0) if more else 1.0


class Chance:
    """A sign test over all pairs, in which each problem weighs the same."""

    def __init__(
        self,
        ours: Dataset,
        theirs: Dataset,
        budgets: dict[Problem, float],
        level: float,
        margin: float,
    ) -> None:
        self._sides, self._budgets = (ours, theirs), budgets
        self._level, self._margin = level, margin
        found = [record(ours, theirs, problem, budget) for problem, budget in budgets.items()]
        # As many pairs of equal weight would tell as much.
        self._size = len(found) ** 2 / sum(1 / one.size for one in found)
        self._wins = self._size * float(np.mean([one.won for one in found]))
        self._losses = self._size * float(np.mean([one.lost for one in found]))
        self._p = sign_test(self._wins, self._losses)
        self._lead = (self._wins - self._losses) / (2 * self._size)  # the chance, less a half
        self._edge = 0.5 - 0.5 / margin
        self.tells, self.variance = True, 1 / self._size

    def _sign(self, level: float) -> int:
        return -int(np.sign(self._lead)) if self._p < level else 0

    def _interval(self) -> tuple[float, float]:
        """Clopper and Pearson's for the pairs that are no tie, and one more that might not be."""
        from scipy.special import betaincinv

        wins, losses, tail = self._wins, self._losses, self._level / 2
        low = betaincinv(wins, losses + 1, tail) if wins else 0.0
        high = betaincinv(wins + 1, losses, 1 - tail) if losses else 1.0
        shares = [(wins + losses + extra) / (self._size + extra) for extra in (0, 1)]
        return (
            float(min(share * (low - 0.5) for share in shares)),
            float(max(share * (high - 0.5) for share in shares)),
        )

    @property
    def verdict(self) -> str:
        low, high = self._interval()
        return effect.verdict(-self._edge <= low and high <= self._edge, self._sign(self._level))

    def effect(self) -> Effect:
        low, high = self._interval()
        return Effect(
            self.verdict,
            CHANCE,
            1 - self._level,
            self._margin,
            self._p,
            chance=0.5 + self._lead,
            chance_low=0.5 + low,
            chance_high=0.5 + high,
        )

    def noise(self) -> tuple[float, float] | None:
        """As Factor's. A pair needs a trial of each side, so ours alone never helps."""
        distance = max(abs(self._lead), self._edge - abs(self._lead))
        variance = (self._wins + self._losses + 1) / (2 * self._size) ** 2
        times = variance / (distance / effect.DECISIVE) ** 2 if distance else None
        return None if times is None else (times, times)

    def crossing(self, budget: float) -> Crossing | None:
        """Where the other side is shown to lead at a tenth or a hundredth of the budget."""
        for share in (10, 100):
            if budget / share >= EARLY and (last := self._sign(self._level)):
                earlier = {problem: one / share for problem, one in self._budgets.items()}
                early = Chance(*self._sides, earlier, self._level, self._margin)
                if early._sign(self._level / 2) == -last:
                    return Crossing(last > 0, budget / share)
        return None


def checkpoints(budget: float, dimension: int) -> Sequence[int]:
    """A hundredth, a tenth and all of the budget, bar those that come too early to tell."""
    early = (math.ceil(budget / share) for share in (100, 10))
    return [*(one for one in early if one >= EARLY * dimension), int(budget)]
