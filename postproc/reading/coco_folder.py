"""Reads a folder in COCO's format. Every trial is accounted for, and counts once."""

import json
import re
from collections import Counter, defaultdict, deque
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from postproc.dataset import Dataset, Floats, InputError, Problem, Runs, Trial, own_problems
from postproc.paths import real
from postproc.reading import manifests
from postproc.reading.archives import visible_files
from postproc.reading.data_files import read_trials
from postproc.reading.info_files import BIOBJECTIVE, Entry, read_entries
from postproc.suites import suite_named

_READING_ATTEMPTS = 50


def read_folder(folder: Path, infos: list[Path]) -> Dataset:
    manifest = manifests.read_manifest(folder)
    files = _DataFiles(manifest)
    entries: list[Entry] = []
    trials: dict[Problem, list[Trial]] = defaultdict(list)
    for info in sorted(infos, key=lambda path: (path.parent, len(path.name))):  # copies come last
        for entry, its_trials in files.read(info):
            if entries and entry.suite != entries[0].suite:
                raise InputError(
                    f"{folder} mixes suites: {entries[0].info} is {entries[0].suite}, "
                    f"and {info} is {entry.suite}"
                )
            entries.append(entry)
            trials[entry.function, entry.dimension] += files.without_copies(entry, its_trials)
    if manifest.get("format_version") == 1:
        for problem, trial in manifests.unstored_crashes(folder, manifest, trials):
            trials[problem].append(trial)
            files.notes.append(
                f"{folder} is of format 1, which kept no record of crashed trials; those in "
                "failures.log count as failures that spent the whole budget"
            )
    runs = {problem: Runs(found) for problem, found in sorted(trials.items()) if found}
    if not runs:
        raise InputError(f"{folder} holds no finished trial: {infos[0]} lists none")
    stored, planned = sum(map(len, runs.values())), manifests.planned(manifest)
    notes = list(dict.fromkeys([*files.notes, *files.unlisted(folder), *_unevenness(folder, runs)]))
    if stored < planned:
        notes.insert(0, f"{folder} is unfinished: it has {stored} of {planned} planned trials")
    if manifest.get("repeatable") is False:
        notes.append(f"the solver in {folder} is not repeatable: another run gives other data")
    installed = manifest.get("installed_code", {})
    if any(one[1:] for one in [manifest.get("solver_digests", []), *installed.values()]):
        notes.append(f"{folder} mixes trials of several versions of its solver's code")
    if not suite_named(entries[0].suite).logs_targets:
        notes.append(
            f"on {entries[0].suite}, COCO logs a target only at a trial's end, so ERTs and ECDFs "
            "are too slow; go by the final error and the fixed-budget curves"
        )
    names = list(dict.fromkeys(entry.algorithm for entry in entries))
    if len(names) > 1 and not manifest:
        notes.append(f"{folder} has {len(names)} algorithm names, read as one: {names[:4]}")
    manifest.pop("batches", None)
    return Dataset(
        manifest.get("settings", {}).get("name", names[0]),
        manifest.get("settings", {}).get("suite", entries[0].suite),
        runs,
        warnings=notes,
        manifest=manifest,
        missing=max(planned - stored, 0),
    )


def _unevenness(folder: Path, runs: dict[Problem, Runs]) -> Iterator[str]:
    uneven = [
        problem
        for problem, found in runs.items()
        if len(set(Counter(trial.instance for trial in found.trials).values())) > 1
    ]
    if uneven:
        yield (
            f"{folder}: on {len(uneven)} problem(s) some instances have more trials than others; "
            "each trial counts once here, whereas cocopp reweights them"
        )


class _DataFiles:
    """Hands out each data file's trials in order, since several entries may share a file."""

    def __init__(self, manifest: dict[str, Any]) -> None:
        self._is_ours, self._batches = bool(manifest), manifest.get("batches", {})
        self._unbounded = suite_named("", own_problems(manifest)).without_optimum
        self.notes: list[str] = []
        self._unclaimed: dict[Path, deque[Floats]] = {}
        self._claimed_by: dict[Path, Entry] = {}
        self._found_in: dict[int, Path] = {}

    def read(self, info: Path) -> list[tuple[Entry, list[Trial]]]:
        for attempt in range(_READING_ATTEMPTS + 1):
            entries = list(read_entries(info))
            before, notes = dict(self._unclaimed), len(self.notes)
            try:
                found = [
                    (one, list(self._trials(one))) for one in entries if not self._is_copy(one)
                ]
                break
            except (InputError, OSError):
                if list(read_entries(info)) == entries or attempt == _READING_ATTEMPTS:
                    raise
                self._unclaimed = before  # a run in progress has just replaced these files
                del self.notes[notes:]
        if not entries:
            self.notes.append(f"{info} is empty, as after a killed run")
        self._claimed_by |= {path: entry for entry, _ in found for path in entry.files}
        return found

    def _is_copy(self, entry: Entry) -> bool:
        """Whether another .info file has taken the trials that this entry lists."""
        first = self._claimed_by.get(entry.files[0]) if entry.files else None
        if first is None or sum(len(self._unclaimed.get(p, [0])) for p in entry.files) >= len(
            entry.trials
        ):
            return False
        if first.trials[: len(entry.trials)] != entry.trials:
            raise InputError(
                f"{entry.info} and {first.info} list different trials in {entry.files[0]}; "
                "remove the one that is a copy"
            )
        self.notes.append(f"{entry.info} is a copy of {first.info}, and is left out")
        return True

    def without_copies(self, entry: Entry, trials: list[Trial]) -> Iterator[Trial]:
        """Equal trials in one folder, or in two batches, are repeats of a deterministic solver."""
        here = entry.info.parent
        for trial in trials:
            rows = trial.by_target.tobytes(), trial.by_budget.tobytes()
            key = hash((entry.function, entry.dimension, trial.instance, rows))
            first = self._found_in.setdefault(key, here)
            if first == here or self._batches.get(str(first)) != self._batches.get(str(here)):
                yield trial
            else:
                self.notes.append(f"{here} repeats trials of {first}; each counts once")

    def _trials(self, entry: Entry) -> Iterator[Trial]:
        tdats = [path.with_suffix(".tdat") for path in entry.files]
        if absent := [path for path in tdats if not (path.exists() or self._is_live(entry))]:
            self.notes.append(f"{absent[0]} is missing, so best values are approximate")
        crashes = self._crashes(entry)
        for index, (instance, evaluations) in enumerate(entry.trials):
            by_target = self._next(entry, entry.files, index)
            by_budget = by_target if absent else self._next(entry, tdats, index)
            logged = max(by_target[-1, 0], by_budget[-1, 0])
            if np.any(np.diff(by_target[:, 1]) > 0):
                self.notes.append(
                    f"{entry.files[0]}: the best value of instance {instance} rises, which it "
                    "cannot; the lowest so far is used"
                )
            if evaluations is None:
                self.notes.append(
                    f"{entry.info}: instance {instance} in {entry.dimension}-D never ended; "
                    f"it counts with its {logged:.0f} logged evaluations"
                )
            elif not absent:
                self._check_ends(entry, instance, evaluations, by_target, by_budget)
            is_unbounded = entry.data_format == BIOBJECTIVE or entry.function in self._unbounded
            yield Trial(
                instance,
                by_target,
                by_budget,
                max(logged, evaluations or 0),
                crashes.get(index),
                floor=-np.inf if is_unbounded else 0.0,
            )

    def _is_live(self, entry: Entry) -> bool:
        """Whether a run has replaced the entry since it was read."""
        return self._is_ours and entry not in read_entries(entry.info)

    def _crashes(self, entry: Entry) -> dict[int, str]:
        """The causes, by position in the entry. A block with crashes has _x in its name."""
        path = entry.files[0].with_suffix(".json") if entry.files else None
        if path is None or not re.search(r"_n\d+_x\w{8}$", path.stem):
            return {}
        try:
            records = enumerate(json.loads(path.read_bytes()))
            return {index: record["crash"] for index, record in records if "crash" in record}
        except (OSError, ValueError, TypeError) as error:
            if self._is_ours:
                raise InputError(f"{path} is missing or damaged: {error}") from None
            self.notes.append(f"{path} is missing, so crashed trials count, but are not marked")
            return {}

    def _check_ends(
        self, entry: Entry, instance: int, evaluations: int, by_target: Floats, by_budget: Floats
    ) -> None:
        """A file cut at the end of a line shows only by disagreeing with the other two."""
        # Older loggers write a .dat row only every fifth of a decade.
        lagging = max(by_budget[-1, 1], 1e-8) * 10**0.2 * 1.001 < by_target[-1, 1]
        if self._is_ours:  # both files end with the trial's last evaluation
            lagging = by_target[-1, 0] < evaluations
        if by_budget[-1, 0] < evaluations or lagging:
            path = entry.files[-1].with_suffix(".dat" if lagging else ".tdat")
            message = f"{path} is truncated: instance {instance} stops before its trial's end"
            if self._is_ours:
                raise InputError(message)
            self.notes.append(message)  # some published loggers leave the last row out

    def _next(self, entry: Entry, paths: list[Path], index: int) -> Floats:
        for path in paths:
            if path not in self._unclaimed:
                self._unclaimed[path] = deque(_parse(path, entry))
            if self._unclaimed[path]:
                return self._unclaimed[path].popleft()
        raise InputError(
            f"{paths[-1]} is truncated: it has {index} of the {len(entry.trials)} trials "
            f"that {entry.info.name} lists"
        )

    def unlisted(self, folder: Path) -> Iterator[str]:
        for path, rest in self._unclaimed.items():
            if rest and path.suffix == ".dat":
                yield f"{path} has {len(rest)} trial(s) that no .info file lists; they are left out"
        # In our folders, such a file is a copy in the making, and holds nothing to be missed.
        known = {real(path) for path in self._unclaimed}
        for path in [] if self._is_ours else visible_files(folder, "*.dat"):
            if real(path) not in known:
                yield f"{path} is in no .info file; its trials are left out"


def _parse(path: Path, entry: Entry) -> list[Floats]:
    """Each trial's rows of (evaluations, best noise-free f - fopt)."""
    if not path.is_file():
        raise InputError(f"{path} is missing; {entry.info.name} lists it")
    if entry.data_format == BIOBJECTIVE:
        return read_trials(path, value=1)
    # Formats since 2017 count constraint evaluations in the second column.
    return read_trials(path, counts=2 if (entry.data_format or "").startswith("bbob-new") else 1)
