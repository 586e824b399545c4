"""The factor that evens a race, and every factor that the test cannot rule out."""

import functools
import itertools
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from postproc.analysis import effect
from postproc.analysis.effect import EVALUATIONS, Effect
from postproc.analysis.races import Race

_PRECISION = 2e-4  # of a logarithm
_STEPS = [0.1 * 2**k for k in range(10)]
_WINDOW = math.sqrt(10)  # the factor of budgets over which the lead is tested
_MOST_WINDOWS = 16


@dataclass(frozen=True)
class Crossing:
    we_lead_first: bool
    budget: float  # evaluations per dimension at about which the lead changes


class Factor:
    """Works in logarithms: a stretch of 0 is a factor of 1."""

    def __init__(self, race: Race, level: float, margin: float) -> None:
        self._race, self._level, self._margin = race, level, margin
        self._gap, self._edge = functools.cache(race.gap), math.log(margin)

    @functools.cached_property
    def tells(self) -> bool:
        """Whether either side reached a target within the budget, past its first point."""
        return any(self._gap(stretch).value for stretch in (0.0, -_PRECISION, _PRECISION))

    @property
    def variance(self) -> float:
        return self._gap(0.0).variance

    def _sign(self, stretch: float) -> int:
        return self._gap(stretch).sign(self._level)

    @functools.cached_property
    def verdict(self) -> str:
        is_within = self.tells and self._sign(self._edge) == -1 and self._sign(-self._edge) == 1
        return effect.verdict(is_within, self._sign(0.0))

    @functools.cached_property
    def _estimate(self) -> tuple[float, float]:
        """The stretch, infinite where none evens the race; and the nearest that can be tried."""
        if not self._gap(0.0).value:
            return 0.0, 0.0
        way = math.copysign(1, self._gap(0.0).value)
        inner, outer = _turn(
            lambda one: self._gap(one).value * way <= 0, 0.0, (way * step for step in _STEPS)
        )
        before = self._gap(inner).value
        if math.isinf(outer) or self._gap(outer + way * _PRECISION).value * way >= 0:
            return way * math.inf, inner
        found = inner + (outer - inner) * before / (before - self._gap(outer).value)
        return found, found

    def _end(self, way: int) -> float:
        """The interval's upper (1) or lower (-1) end, which agrees with the verdict."""
        estimate, start = self._estimate
        if estimate == way * math.inf:
            return estimate
        if self._sign(0.0) != -way and start * way < 0:
            start = 0.0
        stops = {start + way * step for step in _STEPS} | {0.0, self._edge, -self._edge}
        ahead = sorted((one for one in stops if (one - start) * way > 0), key=lambda x: x * way)
        inner, outer = _turn(lambda one: self._sign(one) == -way, start, ahead)
        end = (inner + outer) / 2
        return start if abs(end - start) < _PRECISION and not self._gap(start).value else end

    def effect(self) -> Effect:
        found = [self._estimate[0], self._end(-1), self._end(1)] if self.tells else [math.nan] * 3
        ratio, low, high = (math.exp(one) if math.isfinite(one) else None for one in found)
        reached, their_reached = self._race.reached()
        return Effect(
            self.verdict,
            EVALUATIONS,
            1 - self._level,
            self._margin,
            self._gap(0.0).p if self.tells else None,
            ratio,
            low,
            high,
            reached=reached,
            their_reached=their_reached,
        )

    def noise(self) -> tuple[float, float] | None:
        """The variance, and their part of it, as multiples of what would decide four times in five.

        None where the trials tell nothing.
        """
        if not self.tells:
            return None
        # A difference is shown at 0, and equality at the nearer edge of the margin.
        edge = math.copysign(self._edge, self._gap(0.0).value)
        gaps = [self._gap(0.0)] + [self._gap(edge)] * (abs(self._estimate[0]) < self._edge)
        gap = min(gaps, key=lambda one: one.p)
        if not (gap.value and gap.variance):
            return None
        enough = (gap.value / effect.DECISIVE) ** 2
        return gap.variance / enough, gap.theirs / enough

    def crossing(self, budget: float) -> Crossing | None:
        """Where each side is shown to lead at some budget; the last such change."""
        count = min(max(math.ceil(math.log(max(budget, 1), _WINDOW)), 1), _MOST_WINDOWS)
        ends = [budget / _WINDOW**k for k in reversed(range(count))]
        gaps = [self._race.gap(0.0, (end / _WINDOW, end)) for end in ends]
        shown = [(k, sign) for k, gap in enumerate(gaps) if (sign := gap.sign(self._level / count))]
        before = [k for k, sign in shown if sign != shown[-1][1]]
        if not before:
            return None
        last = shown[-1][1]
        first, then = before[-1], next(k for k, _ in shown if k > before[-1])
        places = np.geomspace(ends[first] / _WINDOW, ends[then], 8 * (then - first + 1) + 1)
        leads = [self._race.gap(0.0, span).value * last for span in itertools.pairwise(places)]
        # Where the side that leads first has gained the most.
        return Crossing(last > 0, float(places[1 + np.argmin(np.cumsum(leads))]))


def _turn(
    is_past: Callable[[float], bool], start: float, stops: Iterable[float]
) -> tuple[float, float]:
    """Close places on either side of where `is_past` first holds. If never, the second is inf."""
    inner = first = start
    for outer in stops:
        if is_past(outer):
            while abs(outer - inner) > _PRECISION:
                middle = (inner + outer) / 2
                inner, outer = (inner, middle) if is_past(middle) else (middle, outer)
            return inner, outer
        inner = outer
    return inner, math.copysign(math.inf, inner - first)
