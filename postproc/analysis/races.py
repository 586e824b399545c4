"""Two solvers' ECDFs over log(evaluations), and the area between them once theirs is stretched.

A trial's time is its sum over the targets of log(evaluations), clipped to the span that both
sides have seen. So a target that it missed counts at the budget, and the trial counts only once.
"""

import math
from collections.abc import Sequence
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from postproc.analysis import budgets
from postproc.analysis.budgets import THEIR_TRIALS
from postproc.analysis.pairing import Gap, Pairing, Sample, sums
from postproc.dataset import Dataset, Floats, Problem, Runs, target_key

Costs = tuple[Floats, NDArray[np.bool_]]  # what trials spent, and whether they reached the target
Span = tuple[float, float]  # evaluations per dimension
WHOLE_SPAN = (0.0, math.inf)
EARLY = 10  # evaluations per dimension, within which little shows but the luck of the first points


def least_scatter(we_lead: bool) -> float:
    """The coefficient of variation that trials behind a published ERT have at least.

    A lead may come from long trials that we were spared and they were not, so it must hold for
    exponential run lengths, as restarts give. If we trail, such trials show among our own.
    """
    return 1.0 if we_lead else 0.5


class Race(Protocol):
    def gap(self, stretch: float = 0.0, span: Span = WHOLE_SPAN) -> Gap:
        """Our time minus theirs, with their evaluations multiplied by exp(stretch)."""

    def reached(self) -> tuple[float, float]:
        """Each side's share of the targets, within the budget that both had."""


def _window(
    ours: Floats, theirs: Floats, dimensions: Floats, stretch: float, span: Span
) -> tuple[Floats, Floats]:
    """From where both have made one evaluation to where either's budget ends, as logarithms.

    Without the lower end, targets that the first point reaches would pull every factor towards 1.
    """
    start = np.maximum(np.log(np.maximum(span[0] * dimensions, 1)), stretch)
    end = np.minimum(np.minimum(ours, theirs + stretch), np.log(span[1] * dimensions))
    return start, np.maximum(start, end)


def _clipped(times: Floats, start: Floats, end: Floats) -> Floats:
    return np.minimum(np.maximum(times, start), end)


def _log(evaluations: Floats) -> Floats:
    return np.log(np.maximum(evaluations, 1))


def _log_budgets(data: Dataset, problems: Sequence[Problem], cut: float | None) -> Floats:
    limits = {d: budgets.allowed(data, d, cut) for d in {d for _, d in problems}}
    return _log(np.array([limits[d] for _, d in problems]))


class AgainstTrials:
    def __init__(
        self,
        ours: Dataset,
        theirs: Dataset,
        problems: Sequence[Problem],
        targets: Sequence[float],
        cut: float | None,
    ) -> None:
        sides = [[data.runs[problem] for problem in problems] for data in (ours, theirs)]
        self._pairing = Pairing(*sides)
        self._times = [_log(np.hstack([runs.hits(targets) for runs in side])) for side in sides]
        self._budgets = [_log_budgets(data, problems, cut) for data in (ours, theirs)]
        self._dimensions = np.array([dimension for _, dimension in problems], float)
        self._samples = self._pairing.ours, self._pairing.theirs

    def gap(self, stretch: float = 0.0, span: Span = WHOLE_SPAN) -> Gap:
        start, end = _window(self._budgets[0], self._budgets[1], self._dimensions, stretch, span)
        mine, others = (
            _clipped(times, start[one.problem_of_trial], end[one.problem_of_trial]).sum(axis=0)
            for times, one in zip(
                (self._times[0], self._times[1] + stretch), self._samples, strict=True
            )
        )
        return self._pairing.gap(mine, others)

    def reached(self) -> tuple[float, float]:
        end = np.minimum(*self._budgets)
        mine, others = (
            float(one.summary((times <= end[one.problem_of_trial]).mean(axis=0))[0].mean())
            for times, one in zip(self._times, self._samples, strict=True)
        )
        return mine, others


def costs(
    runs: Runs, targets: Sequence[float], budget: float, charge_crashes: bool = True
) -> Costs:
    """What each trial (columns) spent short of each target (rows), and whether it got there.

    A crash is no decision to restart, so it is charged the whole budget.
    """
    hits, totals = runs.hits(targets), np.minimum(runs.totals, budget)
    if charge_crashes and budget < math.inf:
        totals[[trial.crash is not None for trial in runs.trials]] = budget
    reached = np.isfinite(hits) & (hits <= budget)
    return np.where(reached, hits, totals), reached


def damped(log_erts: Floats, dimensions: Floats | int) -> Floats:
    """Small ERTs weigh less: where most trials succeed at once, a rare long one sets the ERT."""
    return np.logaddexp(log_erts, np.log(EARLY * dimensions))


class AgainstTable:
    """Each side's ERT is its time to a target, so the luck of neither chooses the cases."""

    def __init__(
        self,
        ours: Dataset,
        table: Dataset,
        targets: dict[Problem, list[float]],
        cut: float | None,
    ) -> None:
        problems, runs = list(targets), [ours.runs[problem] for problem in targets]
        self._sample = Sample(runs, {}, "ours")
        self._problem = np.repeat(np.arange(len(problems)), list(map(len, targets.values())))
        self._dimensions = np.array([dimension for _, dimension in problems], float)[self._problem]
        self._theirs = _log(
            np.array([table.erts[p][target_key(t)] for p in problems for t in targets[p]])
        )
        limits = _log_budgets(ours, problems, cut)
        self._our_budgets = limits[self._problem]
        self._their_budgets = _log_budgets(table, problems, cut)[self._problem]
        # "Never reached" holds only as far as they are sure to have run.
        sure = {d: budgets.least_budget(table, d) for d in {d for _, d in problems}}
        least = np.log([sure[d] for _, d in problems])[self._problem]
        self._their_budgets = np.minimum(
            self._their_budgets, np.where(np.isinf(self._theirs), least, np.inf)
        )
        erts = [
            _erts(one, targets[p], budgets.allowed(ours, p[1], cut))
            for p, one in zip(problems, runs, strict=True)
        ]
        self._ours = np.concatenate([whole for whole, _ in erts])
        # The jackknife: for each trial and case, our ERT without that trial.
        self._without = np.concatenate([rest.ravel() for _, rest in erts])
        sizes = np.array(list(map(len, runs)))
        self._case = np.repeat(np.arange(len(self._problem)), sizes[self._problem])
        firsts = np.cumsum(sizes) - sizes
        self._trial = np.concatenate(
            [
                np.tile(first + np.arange(size), len(whole))
                for first, size, (whole, _) in zip(firsts, sizes, erts, strict=True)
            ]
        )
        self._sizes = sizes

    def gap(self, stretch: float = 0.0, span: Span = WHOLE_SPAN) -> Gap:
        start, end = _window(
            self._our_budgets, self._their_budgets, self._dimensions, stretch, span
        )

        def total(times: Floats) -> Floats:
            return sums(self._problem, damped(_clipped(times, start, end), self._dimensions))

        theirs = self._theirs + stretch
        gaps = total(self._ours) - total(theirs)
        # Where no budget limits the window, a lone success can leave nothing to clip at.
        rest = np.minimum(_clipped(self._without, start[self._case], end[self._case]), 700)
        rest = damped(rest, self._dimensions[self._case])
        pseudo = (self._sizes - 1)[self._sample.problem_of_trial] * np.bincount(self._trial, rest)
        mine = self._sample.variances(self._sample.summary(pseudo)[1])
        mine += (self._sample.sizes == 1) * gaps**2
        # Their trials scatter as ours do, and may be as few.
        fewest = np.minimum(self._sample.sizes, THEIR_TRIALS)
        step = least_scatter(gaps.sum() < 0) / np.sqrt(fewest)[self._problem]
        least = ((total(theirs + step) - total(theirs - step)) / 2) ** 2
        others = np.maximum(mine * self._sample.sizes / fewest, least)
        lasting = others * fewest / THEIR_TRIALS
        return Gap.pooled(gaps, mine + others, self._sample.freedoms, float(lasting.sum()))

    def reached(self) -> tuple[float, float]:
        end = np.minimum(np.minimum(self._our_budgets, self._their_budgets), 700)
        return float(np.mean(self._ours <= end)), float(np.mean(self._theirs <= end))


def _erts(runs: Runs, targets: Sequence[float], budget: float) -> tuple[Floats, Floats]:
    """Logarithms: of all trials, and without each in turn (columns)."""
    spent, reached = costs(runs, targets, budget)
    total, successes = spent.sum(axis=1, keepdims=True), reached.sum(axis=1, keepdims=True)

    def log_ert(spent: Floats, successes: NDArray[np.intp]) -> Floats:
        return np.where(successes > 0, _log(spent / np.maximum(successes, 1)), np.inf)

    return log_ert(total, successes)[:, 0], log_ert(total - spent, successes - reached)
