"""Reads what IOHprofiler's loggers write on BBOB, SBOX and MA-BBOB, whose values are f - fopt."""

import math
import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path

import numpy as np

from postproc.dataset import Dataset, Floats, InputError, Problem, Runs, Trial
from postproc.reading.data_files import read_sections
from postproc.reading.ioh_indexes import Run, Scenario, read_scenarios
from postproc.reading.splitting import Listing

# ioh names the suite only where the run went through one, so the functions' names must tell.
_BBOB_NAMES = (
    "Sphere Ellipsoid Rastrigin BuecheRastrigin LinearSlope AttractiveSector StepEllipsoid "
    "Rosenbrock RosenbrockRotated EllipsoidRotated Discus BentCigar SharpRidge DifferentPowers "
    "RastriginRotated Weierstrass Schaffers10 Schaffers1000 GriewankRosenbrock Schwefel "
    "Gallagher101 Gallagher21 Katsuura LunacekBiRastrigin"
).lower()
_SAME_WHEN_BOXED = {5, 9, 19, 20, 21, 22, 24}
_HEADERS = ("evaluations", '"function', '"evaluations')


def listings(index: Path) -> Iterator[Listing]:
    for one in read_scenarios(index):
        keys = (((one.function, one.dimension, run.instance), run.best) for run in one.runs)
        yield Listing(index, one.algorithm, frozenset(keys))


def read_folder(folder: Path, indexes: list[Path], names: Collection[str] = ()) -> Dataset:
    """Given `names`, only those algorithms are read."""
    scenarios = [one for index in indexes for one in read_scenarios(index)]
    scenarios = [one for one in scenarios if not names or one.algorithm in names]
    suites = set(map(_suite, scenarios))
    if len(suites) > 1:
        raise InputError(f"{folder} mixes suites: {' and '.join(sorted(suites))}; pass them apart")
    by_file: dict[Path, list[Scenario]] = defaultdict(list)
    for one in scenarios:
        by_file[one.file].append(one)
    trials: dict[Problem, list[Trial]] = defaultdict(list)
    notes: list[str] = []
    found_in: dict[object, Path] = {}
    for file, (one, *more) in by_file.items():
        runs = [
            *one.runs,
            *(run for other in more if other.index == one.index for run in other.runs),
        ]
        for trial in _trials(one, runs, notes):
            key = (one.function, one.dimension, trial.instance, trial.by_target.tobytes())
            if (first := found_in.setdefault(key, file)) == file:
                trials[one.function, one.dimension].append(trial)
            else:
                notes.append(f"{file.parent} repeats trials of {first.parent}; each counts once")
    if not trials:
        raise InputError(f"{folder} holds no finished trial")
    suite = "bbob-boxed" if suites == {"bbob"} and _is_boxed(folder, scenarios) else suites.pop()
    found = {problem: Runs(some) for problem, some in sorted(trials.items())}
    return Dataset(scenarios[0].algorithm, suite, found, warnings=list(dict.fromkeys(notes)))


def _suite(one: Scenario) -> str:
    title, known = re.sub(r"[\W_]", "", one.title.lower()), dict(enumerate(_BBOB_NAMES.split(), 1))
    if title == "manyaffine":
        return "ma-bbob"
    is_named = known.get(one.function) == title
    if one.is_maximised or not (is_named or (one.suite == "BBOB" and one.function in known)):
        raise InputError(
            f"{one.index} is of {one.title!r}; of IOHprofiler's data, only that on BBOB, SBOX and "
            "MA-BBOB can be read, since only there is the value f - fopt"
        )
    return "bbob-boxed" if "sbox" in one.suite.lower() else "bbob"


def _is_boxed(folder: Path, scenarios: Sequence[Scenario]) -> bool:
    """SBOX has BBOB's names and other optima, so the best points' values must tell them apart."""
    import cocoex

    differs = []
    for one in scenarios:
        if (
            one.suite != "BBOB"
            and one.function not in _SAME_WHEN_BOXED
            and 2 <= one.dimension <= 100
        ):
            for run in one.runs[:2]:
                point = np.array(run.point or [], float)
                if (
                    len(point) == one.dimension
                    and np.abs(point).max() <= 5
                    and 0 < run.instance < 1e6
                ):
                    plain = cocoex.BareProblem("bbob", one.function, one.dimension, run.instance)
                    error = plain(point) - plain.best_value()
                    differs.append(not math.isclose(error, run.best[1], rel_tol=1e-4, abs_tol=1e-4))
    if 4 * min(sum(differs), len(differs) - sum(differs)) > len(differs):
        raise InputError(f"{folder} mixes suites: BBOB and SBOX; pass them apart")
    return 2 * sum(differs) > len(differs)


def _trials(one: Scenario, runs: list[Run], notes: list[str]) -> Iterator[Trial]:
    if not one.file.is_file():
        raise InputError(f"{one.file} is missing; {one.index.name} lists it")
    tables = [rows for _, rows in read_sections(one.file, value=one.column, header=_HEADERS)]
    waiting, spare = list(runs), len(tables) - len(runs)
    if spare < 0:
        raise InputError(
            f"{one.file} has {len(tables)} trials, and {one.index.name} lists {len(runs)}"
        )
    for rows in tables:
        if spare and np.isinf(rows[:, 1]).all():
            spare -= 1
            if len(rows):  # ioh lists no run without a value, nor logs its end; yet it failed
                longest = max([rows[-1, 0], *(run.evaluations for run in runs)])
                yield Trial(None, rows, rows, longest)
        elif waiting:
            yield _trial(rows, waiting.pop(0), one.decimals)
        elif len(rows):
            notes.append(f"{one.file} has a run that never ended; it is left out")


def _trial(rows: Floats, run: Run, decimals: int) -> Trial:
    """Only the best value is exact, so the rows are rounded up.

    A row below it is of a point outside SBOX's bounds, which does not count.
    """
    evaluations, best = max([run.evaluations, *rows[-1:, 0]]), run.best[1]
    rows = rows + np.array([0, 0.5 * 10.0**-decimals])
    rows[rows[:, 1] < best * (1 - 1e-5), 1] = np.inf
    rows = np.vstack([rows, run.best])
    rows = rows[np.argsort(rows[:, 0], kind="stable")]
    rows[:, 1] = np.minimum.accumulate(np.maximum(rows[:, 1], best))
    return Trial(run.instance, rows, rows, evaluations)
