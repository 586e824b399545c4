"""The answer to "is it better, and by how much?", and the terms on which it is given."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real

from postproc.dataset import InputError

LEVEL = 0.05
MARGIN = 1.1
DECISIVE = 2.8  # standard errors: a true gap of so many is found four times in five
VERDICTS = (BETTER := "better", WORSE := "worse", EQUAL := "equal", UNDECIDED := "undecided")
# What is measured: the factor between the evaluations needed, or the chance of ending lower.
EVALUATIONS, CHANCE = "evaluations", "chance"


@dataclass(frozen=True)
class Terms:
    targets: Sequence[float] | None = None  # easiest first; by default, those that both have
    budget: float | None = None  # evaluations per dimension beyond which nothing counts
    margin: float = MARGIN  # the factor within which two solvers are equal
    seed: int = 1

    def __post_init__(self) -> None:
        if not (
            self.budget is None or (isinstance(self.budget, Real) and 1 <= self.budget <= 1e15)
        ):
            raise InputError(
                f"the budget must be from 1 to 1e15 evaluations per dimension, got {self.budget!r}"
            )
        if not (isinstance(self.margin, Real) and 1 <= self.margin <= 100):
            raise InputError(
                f"the margin must be a factor from 1 to 100, such as 1.1, got {self.margin!r}"
            )


@dataclass(frozen=True)
class Effect:
    """What is unbounded or undefined is None."""

    verdict: str
    measure: str
    confidence: float  # of the interval; above 95% where several are corrected together
    margin: float
    p: float | None = None  # that equal solvers would differ so much
    ratio: float | None = None  # our evaluations / theirs
    low: float | None = None
    high: float | None = None
    chance: float | None = None  # that our trial ends lower than theirs
    chance_low: float | None = None
    chance_high: float | None = None
    reached: float | None = None  # the share of the targets, within the budget
    their_reached: float | None = None
    problems: int = 0
    budget: float | None = None  # evaluations per dimension; the least, where dimensions differ
    largest_budget: float | None = None


def verdict(is_within_margin: bool, sign: int) -> str:
    """A difference that is sure to lie within the margin is none. `sign` is -1 for better."""
    return EQUAL if is_within_margin else {-1: BETTER, 0: UNDECIDED, 1: WORSE}[sign]


def finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None
