"""The gap between two solvers' trials, pooled over problems, and how uncertain it is.

Problems are fixed, not sampled, so the variance is the sum of each problem's own. Within a
problem the instance is what is sampled: its trials count as one, and pair with the other side's.
"""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from postproc.dataset import Floats, Runs

_NOTHING = 1e-12  # rounding, in sums of logarithms


@dataclass(frozen=True)
class Gap:
    """Our mean minus theirs."""

    value: float
    variance: float
    freedom: float  # of Student's t
    theirs: float = 0.0  # the part of the variance that more trials of ours would leave

    @classmethod
    def pooled(cls, values: Floats, variances: Floats, freedoms: Floats, theirs: float) -> "Gap":
        """With Satterthwaite's degrees of freedom."""
        variance = float(variances.sum())
        freedom = variance**2 / np.sum(variances**2 / freedoms) if variance > _NOTHING**2 else 1e9
        value = float(values.sum())
        return cls(value if abs(value) > _NOTHING else 0.0, variance, float(freedom), theirs)

    @property
    def p(self) -> float:
        """Two-sided, that a gap so large is chance."""
        from scipy.special import stdtr

        if not self.value:
            return 1.0
        return 2 * float(stdtr(self.freedom, -abs(self.value) / math.sqrt(self.variance + 1e-300)))

    def sign(self, level: float) -> int:
        """0 where the test shows nothing."""
        return int(np.sign(self.value)) if self.p < level else 0


def sums(groups: NDArray[np.intp], values: Floats) -> Floats:
    return np.asarray(np.bincount(groups, values), float)


def units(runs: Runs, stranger: Hashable) -> list[Hashable]:
    """What each trial samples. One of unknown instance pairs with none."""
    instances = [trial.instance for trial in runs.trials]
    if None in instances:
        return [(stranger, index) for index in range(len(instances))]
    if len(set(instances)) == 1:  # then only the repeats vary
        return [(instance, repeat) for repeat, instance in enumerate(instances)]
    return list(instances)


class Sample:
    """One side's trials on several problems, in one flat order."""

    def __init__(self, runs: Sequence[Runs], known: dict[Hashable, int], name: str) -> None:
        """`known` numbers the units, and is shared with the other side."""
        numbers = [
            known.setdefault((index, unit), len(known))
            for index, one in enumerate(runs)
            for unit in units(one, name)
        ]
        self.problem_of_trial = np.repeat(np.arange(len(runs)), list(map(len, runs)))
        self.units, first, self._unit_of_trial, self._repeats = np.unique(
            numbers, return_index=True, return_inverse=True, return_counts=True
        )
        self.problem_of_unit = self.problem_of_trial[first]
        self.sizes = np.bincount(self.problem_of_unit)
        self._scale = 1 / np.sqrt(self.sizes * np.maximum(self.sizes - 1, 1))[self.problem_of_unit]

    def summary(self, values: Floats) -> tuple[Floats, Floats]:
        """Each problem's mean, and deviations of the units whose squares sum to its variance."""
        by_unit = np.bincount(self._unit_of_trial, values) / self._repeats
        means = np.bincount(self.problem_of_unit, by_unit) / self.sizes
        return means, (by_unit - means[self.problem_of_unit]) * self._scale

    def variances(self, deviations: Floats) -> Floats:
        return sums(self.problem_of_unit, deviations**2)

    @property
    def freedoms(self) -> Floats:
        return np.maximum(self.sizes - 1.0, 1.0)


class Pairing:
    """A paired t-test where the instances are the same, Welch's where none is, and in between."""

    def __init__(self, ours: Sequence[Runs], theirs: Sequence[Runs]) -> None:
        known: dict[Hashable, int] = {}
        self.ours, self.theirs = Sample(ours, known, "ours"), Sample(theirs, known, "theirs")
        self._problem_of_unit = np.empty(len(known), int)
        for side in (self.ours, self.theirs):
            self._problem_of_unit[side.units] = side.problem_of_unit
        self._freedoms = np.minimum(self.ours.freedoms, self.theirs.freedoms)
        self._is_single = np.minimum(self.ours.sizes, self.theirs.sizes) == 1

    def gap(self, ours: Floats, theirs: Floats) -> Gap:
        """Takes a value for each trial, and sums over the problems."""
        our_means, mine = self.ours.summary(ours)
        their_means, others = self.theirs.summary(theirs)
        deviations = np.zeros(len(self._problem_of_unit))
        deviations[self.ours.units] = mine
        deviations[self.theirs.units] -= others
        gaps = our_means - their_means
        # A single trial shows no scatter, so its whole gap could be chance.
        variances = np.bincount(self._problem_of_unit, deviations**2) + self._is_single * gaps**2
        share = (others @ others + 1e-300) / (mine @ mine + others @ others + 2e-300)
        return Gap.pooled(gaps, variances, self._freedoms, float(share * variances.sum()))
