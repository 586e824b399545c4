"""Puts two solvers' trials on one footing before they are compared."""

from collections.abc import Callable
from dataclasses import replace

from postproc.dataset import Dataset, Problem, Runs, Trial


def levelled(data: Dataset, other: Dataset) -> Dataset:
    return _from_common_references(_on_shared_instances(data, other), other)


def _on_shared_instances(data: Dataset, other: Dataset) -> Dataset:
    """A user's instances may differ in difficulty at will, so only those that both ran count."""

    def kept(problem: Problem, runs: Runs) -> list[Trial]:
        if not data.has_own_instances(problem[0]):
            return list(runs.trials)
        theirs = {trial.instance for trial in other.runs[problem].trials}
        return [trial for trial in runs.trials if trial.instance in theirs]

    return _changed(data, other, kept) if data.manifest.get("own_suite") else data


def references_differ(one: Dataset, other: Dataset) -> bool:
    pairs = ((one, other), (other, one))
    return any(_from_common_references(a, b) is not a for a, b in pairs)


def _from_common_references(data: Dataset, other: Dataset) -> Dataset:
    """With two objectives, the error is measured from the higher of the two reference values."""

    def raised(problem: Problem, runs: Runs) -> list[Trial]:
        theirs = {trial.instance: trial.reference for trial in other.runs[problem].trials}
        return [_raised(trial, theirs.get(trial.instance)) for trial in runs.trials]

    return _changed(data, other, raised) if data.suite.objectives == 2 else data


def _raised(trial: Trial, reference: float | None) -> Trial:
    if trial.reference is None or reference is None or reference <= trial.reference + 1e-12:
        return trial
    rows = trial.curve + (0, reference - trial.reference)  # noqa: RUF005 (an array)
    return replace(trial, by_target=rows, by_budget=rows, reference=reference)


def _changed(
    data: Dataset, other: Dataset, change: Callable[[Problem, Runs], list[Trial]]
) -> Dataset:
    runs = dict(data.runs)
    for problem in data.runs.keys() & other.runs.keys():
        if (trials := change(problem, runs[problem])) != list(runs[problem].trials):
            runs[problem] = Runs(trials)
    if runs == data.runs:
        return data
    return replace(data, runs={key: one for key, one in runs.items() if one}, part_of=data.whole)
