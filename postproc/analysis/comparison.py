"""One solver against another: one effect overall, the same in parts, and the cases as detail."""

import functools
import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

from postproc.analysis import budgets, cases, curves
from postproc.analysis.cases import OUTCOMES, Cell
from postproc.analysis.chance import Chance
from postproc.analysis.effect import BETTER, LEVEL, WORSE, Effect, Terms, finite
from postproc.analysis.factor import Crossing, Factor
from postproc.analysis.footing import levelled
from postproc.analysis.races import AgainstTable, AgainstTrials
from postproc.dataset import Dataset, InputError, Problem, target_key

Test = Factor | Chance


@dataclass(frozen=True, eq=False)
class Comparison:
    """Each figure is worked out when it is first asked for."""

    ours: Dataset
    theirs: Dataset
    terms: Terms
    given: tuple[Dataset, Dataset]  # before they were put on one footing
    by_hypervolume: "Comparison | None" = None  # of further trials, which have no reference value

    @functools.cached_property
    def targets(self) -> dict[Problem, list[float]]:
        """The problems that both have, each with the targets on which both tell."""
        ours, theirs = self.ours, self.theirs
        shared = sorted(set(ours.problems) & set(theirs.problems))
        usual = theirs.known(ours.known(curves.targets_of([ours, theirs], self.terms.targets)))
        if not ours.suite.is_coco:  # a run's --target ended its trials short of harder ones
            stop = max(one.settings.get("target", 0) for one in self.sides)
            usual = [target for target in usual if target_key(target) >= target_key(stop)]
        if theirs.runs:
            return {problem: usual for problem in shared if usual}
        # Our trials stopped at their threshold, so they say nothing of harder targets.
        hardest = target_key(ours.threshold) if ours.suite.objectives == 1 else -math.inf
        found = {}
        for problem in shared:
            row = theirs.erts[problem]
            if self.terms.targets or theirs.is_reference:
                listed = [target for target in usual if target_key(target) in row]
            else:
                listed = ours.known(sorted((one for one in row if one >= hardest), reverse=True))
            if listed and problem[0] not in ours.suite.without_optimum:
                found[problem] = listed
        return found

    @property
    def problems(self) -> list[Problem]:
        return list(self.targets)

    def budget(self, dimension: int) -> float:
        """The evaluations that both had; inf where neither was limited."""
        return min(budgets.allowed(one, dimension, self.terms.budget) for one in self.sides)

    @property
    def sides(self) -> tuple[Dataset, Dataset]:
        return self.ours, self.theirs

    @functools.cached_property
    def by_values(self) -> bool:
        """Whether the values reached must judge, since times to targets cannot."""
        if any(one.erts or one.only_target for one in self.sides):
            return False
        has_optima = self.ours.suite.without_optimum.isdisjoint(f for f, _ in self.targets)
        if not (has_optima and self.ours.timed.runs):
            return True
        return not (self.terms.targets or self._whole_factor.tells)

    @functools.cached_property
    def _whole_factor(self) -> Factor:
        return self._factor(self.problems, LEVEL)

    def _factor(self, problems: Sequence[Problem], level: float) -> Factor:
        targets, cut = {one: self.targets[one] for one in problems}, self.terms.budget
        race = (
            AgainstTrials(*self.sides, problems, targets[problems[0]], cut)
            if self.theirs.runs
            else AgainstTable(*self.sides, targets, cut)
        )
        return Factor(race, level, self.terms.margin)

    @functools.cached_property
    def _tests(self) -> dict[tuple[Problem, ...], Test]:
        return {} if self.by_values else {tuple(self.problems): self._whole_factor}

    def test(self, problems: Sequence[Problem] | None = None) -> Test:
        """On all problems, or on a part of them, corrected together with the other parts."""
        chosen = tuple(self.problems if problems is None else problems)
        if chosen not in self._tests:
            level = LEVEL if len(chosen) == len(self.targets) else LEVEL / self._parts
            if self.by_values:
                limits = {one: self.budget(one[1]) for one in chosen}
                self._tests[chosen] = Chance(*self.sides, limits, level, self.terms.margin)
            else:
                self._tests[chosen] = self._factor(chosen, level)
        return self._tests[chosen]

    def effect(self, problems: Sequence[Problem]) -> Effect:
        limits = [self.budget(d) / d for d in {dimension for _, dimension in problems}]
        return replace(
            self.test(problems).effect(),
            problems=len(problems),
            budget=finite(min(limits)),
            largest_budget=finite(max(limits)),
        )

    @functools.cached_property
    def overall(self) -> Effect:
        return self.effect(self.problems)

    @functools.cached_property
    def _by_dimension(self) -> dict[int, list[Problem]]:
        dimensions = sorted({dimension for _, dimension in self.problems})
        return {d: [one for one in self.problems if one[1] == d] for d in dimensions}

    @functools.cached_property
    def _by_group(self) -> dict[str, list[Problem]]:
        suite, functions = self.ours.suite, sorted({function for function, _ in self.problems})
        groups = curves.groups(self.ours, functions)
        del groups[curves.ALL_FUNCTIONS]
        if len(suite.groups) == 1 and len(functions) > 1:
            groups = {suite.title(function): [function] for function in functions}
        return {name: [p for p in self.problems if p[0] in one] for name, one in groups.items()}

    @functools.cached_property
    def _parts(self) -> int:
        parts = {tuple(one) for one in (*self._by_dimension.values(), *self._by_group.values())}
        return max(len(parts - {tuple(self.problems)}), 1)

    @functools.cached_property
    def dimensions(self) -> dict[int, Effect]:
        return {dimension: self.effect(one) for dimension, one in self._by_dimension.items()}

    @functools.cached_property
    def groups(self) -> dict[str, Effect]:
        return {name: self.effect(one) for name, one in self._by_group.items()}

    @property
    def quicker_with_less_budget(self) -> Dataset | None:
        """Where there is one, the factor also rests on the other side's longer trials."""
        if self.by_values or self.overall.verdict not in (BETTER, WORSE):
            return None
        quicker, slower = self.sides if self.overall.verdict == BETTER else self.sides[::-1]
        for dimension in self._by_dimension:
            less, more = (
                budgets.allowed(x, dimension, self.terms.budget) for x in (quicker, slower)
            )
            if less < budgets.NEARLY * more:
                return quicker
        return None

    @functools.cached_property
    def crossing(self) -> Crossing | None:
        longest = max(self.ours.runs[p].totals.max() / p[1] for p in self.problems)
        return self.test().crossing(self.overall.budget or longest)

    @functools.cached_property
    def cells(self) -> list[Cell]:
        return cases.judge(self.ours, self.theirs, self.targets, self.terms)

    @property
    def counts(self) -> dict[str, int]:
        found = Counter(cell.verdict for cell in self.cells)
        return {outcome: found[outcome] for outcome in OUTCOMES}


def compare(ours: Dataset, theirs: Dataset, terms: Terms | None = None) -> Comparison:
    if ours.suite_name != theirs.suite_name:
        raise InputError(
            f"cannot compare across suites: {ours.path or ours.name} is {ours.suite_name}, "
            f"and {theirs.path or theirs.name} is {theirs.suite_name}"
        )
    terms, given = terms or Terms(), (ours, theirs)

    def between(one: Dataset, other: Dataset) -> Comparison:
        return Comparison(levelled(one, other), levelled(other, one), terms, given)

    timed = between(ours.timed, theirs.timed)
    if theirs.is_published or ours.untimed.runs.keys().isdisjoint(theirs.untimed.runs):
        return timed
    untimed = between(ours.untimed, theirs.untimed)
    return replace(timed, by_hypervolume=untimed) if timed.problems else untimed
