"""Runs the trials that the folders lack, all in one pool, and stores each as it ends."""

import contextlib
import queue
import time
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError, Future
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

from harness.errors import ClusterError
from harness.execution import repeatability
from harness.execution.executors import Backend, open_backend
from harness.plan.experiment import Experiment, Trial, TrialFailure, TrialResult
from harness.plan.options import Options
from harness.source.versions import differences_from, installed_versions
from harness.storage.blocks import Record
from harness.storage.manifest import Manifest
from harness.storage.store import Store

_COMMIT_SECONDS = 1.0
# A run that will end this soon goes block by block, which writes each block once.
_SHORT_RUN_SECONDS = 60


class Watcher(Protocol):
    """Is told how a run is going."""

    def warn(self, message: str) -> None: ...

    def begin(self, missing: list[list[Trial]]) -> None:
        """Takes the trials to run, by experiment."""

    def seconds_left(self) -> float | None: ...

    def advance(
        self, experiment: Experiment, trial: Trial, outcome: TrialResult | TrialFailure
    ) -> None: ...


@dataclass(frozen=True)
class Outcome:
    """One experiment after a run: its stored trials, crashed ones too, and this run's failures."""

    experiment: Experiment
    records: tuple[Record, ...]
    failures: tuple[TrialFailure, ...]

    @property
    def folder(self) -> Path:
        return self.experiment.folder

    def __fspath__(self) -> str:
        """So that `postproc` takes an outcome wherever it takes a folder."""
        return str(self.folder)


def missing_trials(experiment: Experiment, store: Store) -> list[Trial]:
    """Crashed trials are tried again."""
    done = {one for one, record in store.records().items() if record.crash is None}
    return [Trial(experiment.settings, one) for one in experiment.ids() if one not in done]


def still_to_run(experiment: Experiment, options: Options) -> list[Trial]:
    """What a run would do. Raises what it would raise, and changes nothing."""
    store = Store(experiment.folder).load()
    store.admit(Manifest.of(experiment), options.allow_solver_change)
    return missing_trials(experiment, store)


def run_experiments(
    experiments: Sequence[Experiment],
    options: Options,
    watcher: Watcher,
) -> list[Outcome]:
    """Of `options`, only the fields on how to run are used."""
    with contextlib.ExitStack() as stack:
        stores = [stack.enter_context(contextlib.closing(Store(one.folder))) for one in experiments]
        manifests = list(map(Manifest.of, experiments))
        for store, manifest in zip(stores, manifests, strict=True):
            store.claim().admit(manifest, options.allow_solver_change)
        backend = stack.enter_context(
            open_backend(options.jobs, options.scheduler, options.trial_timeout, watcher.warn)
        )
        for store, manifest in zip(stores, manifests, strict=True):
            _warn_of_changes(store, _changed_versions(store.manifest, manifest), watcher)
            _warn_of_unknown_code(store, manifest, watcher)
            store.begin(manifest, options.allow_solver_change, relabel=options.name is not None)
        for experiment, store in zip(experiments, stores, strict=True):
            store.keep_code(experiment.settings.code)
        missing = list(map(missing_trials, experiments, stores))
        watcher.begin(missing)
        if options.repeat_check:
            _check_repeatability(experiments, stores, backend, watcher)
        failures = _run_and_store(experiments, stores, _outcomes(backend, missing), watcher)
        return list(map(_conclude, experiments, stores, failures))


def _run_and_store(
    experiments: Sequence[Experiment],
    stores: Sequence[Store],
    outcomes: Iterator[tuple[int, Trial, TrialResult | TrialFailure] | None],
    watcher: Watcher,
) -> list[list[TrialFailure]]:
    failures: list[list[TrialFailure]] = [[] for _ in experiments]
    pending: list[list[TrialResult]] = [[] for _ in experiments]

    def commit() -> None:
        for store, results in zip(stores, pending, strict=True):
            if results:
                store.add(results)
                results.clear()
                if (seconds := watcher.seconds_left()) is not None:
                    store.note_pace(seconds)

    due = 0.0
    try:
        for ended in outcomes:
            if ended is not None:
                index, trial, outcome = ended
                if isinstance(outcome, TrialResult):
                    changes = stores[index].note_libraries(outcome.libraries)
                    _warn_of_changes(stores[index], changes, watcher)
                    pending[index].append(outcome)
                    if outcome.crash is not None:
                        crash = TrialFailure(trial.id, outcome.crash, outcome.details)
                        failures[index].append(crash)
                else:
                    failures[index].append(outcome)
                watcher.advance(experiments[index], trial, outcome)
            if time.monotonic() >= due and any(pending):
                due = time.monotonic() + _COMMIT_SECONDS
                commit()
    except (KeyboardInterrupt, ClusterError):
        for store in stores:
            store.load()  # a commit may have been cut short
        commit()
        raise
    commit()
    return failures


def _outcomes(
    backend: Backend, missing: list[list[Trial]]
) -> Iterator[tuple[int, Trial, TrialResult | TrialFailure] | None]:
    """Each trial as it ends, and None whenever there is a pause."""
    # Experiments take turns, so that an unfinished sweep can already be compared.
    turns = sorted(
        (turn, index) for index, trials in enumerate(missing) for turn in range(len(trials))
    )
    waiting = deque((index, missing[index][turn]) for turn, index in turns)
    running: dict[Future[TrialResult | TrialFailure], tuple[int, Trial]] = {}
    ended: queue.SimpleQueue[Future[TrialResult | TrialFailure]] = queue.SimpleQueue()
    seconds: list[float] = []
    while waiting or running:
        # Few at first, until their times tell in which order to run the rest.
        while waiting and len(running) < backend.window // (4 if len(seconds) < 24 else 1):
            future = backend.submit(waiting[0][1])
            running[future] = waiting.popleft()
            future.add_done_callback(ended.put)
        try:
            future = ended.get(timeout=0.2)  # a signal that lands on another thread wakes nobody
        except queue.Empty:
            backend.check()
            yield None
            continue
        index, trial = running.pop(future)
        try:
            outcome = future.result()
        except (Exception, CancelledError) as error:
            backend.check()
            outcome = TrialFailure(
                trial.id, f"the executor lost it: {type(error).__name__}: {error}"
            )
        if isinstance(outcome, TrialResult) and len(seconds) < 24:
            seconds.append(outcome.seconds)
            if len(seconds) == 24 and sum(seconds) / 24 * len(waiting) < _SHORT_RUN_SECONDS:
                waiting = deque(sorted(waiting, key=lambda one: (one[0], one[1].id)))
        yield index, trial, outcome


def _conclude(experiment: Experiment, store: Store, failures: list[TrialFailure]) -> Outcome:
    failures.sort(key=lambda failure: failure.id)
    store.note_failures(failures)
    store.conclude()
    stored = store.records()
    records = tuple(stored[one] for one in sorted(experiment.ids()) if one in stored)
    return Outcome(experiment, records, tuple(failures))


def _check_repeatability(
    experiments: Sequence[Experiment], stores: Sequence[Store], backend: Backend, watcher: Watcher
) -> None:
    for experiment, store in zip(experiments, stores, strict=True):
        if not experiment.settings.solver.is_built_in and missing_trials(experiment, store):
            verdict = repeatability.is_repeatable(experiment, backend)
            store.note_repeatable(verdict)
            if verdict is False:
                watcher.warn(repeatability.WARNING.format(experiment.settings.name))


def _warn_of_changes(store: Store, changes: list[str], watcher: Watcher) -> None:
    for change in changes:
        watcher.warn(
            f"{store.folder} was begun with other versions (now {change}); new trials may not "
            "equal those of an unbroken run"
        )


def _warn_of_unknown_code(store: Store, wanted: Manifest, watcher: Watcher) -> None:
    stored = store.manifest
    if stored and wanted.installed_code and not stored.installed_code and store.records():
        packages = ", ".join(key for key in wanted.installed_code if " " not in key)
        watcher.warn(
            f"{store.folder} does not record the installed code of {packages}. Its trials are "
            "taken to be of the present code; if that has changed, choose another --output"
        )


def _changed_versions(stored: Manifest | None, wanted: Manifest) -> list[str]:
    if stored is None:
        return []
    changes = [] if wanted.versions[0] in stored.versions else differences_from(stored.versions[-1])
    return changes + stored.library_changes(installed_versions(stored.libraries))
