"""Result folders -> the experiments that finish them."""

import contextlib
from dataclasses import replace
from pathlib import Path

from harness.errors import UsageError
from harness.plan.experiment import Experiment
from harness.plan.options import Options, plan
from harness.source.fingerprint import as_json
from harness.source.own_suite import OwnSuite, locate_suite
from harness.source.solver_source import SolverSource, locate
from harness.storage.manifest import Manifest
from harness.storage.store import CODE
from harness.storage.survey import result_folders, sibling_batches
from solvers import SOLVERS

EXTENSIBLE = ("functions", "dimensions", "instances", "repeats")


def resumed(path: Path, how: Options, solver: str | None = None) -> list[Experiment]:
    """`how` says how to run, and what to add. `solver` stands in for the folder's copy."""
    experiments = {}
    for folder in result_folders(path):
        manifest = Manifest.read(folder)
        source = locate(solver) if solver else _source(folder, manifest)
        experiment = experiments[folder] = _experiment(folder, manifest, source, how)
        for other, batch in sibling_batches(path, folder, manifest).items():
            experiments[other] = replace(experiment, folder=other, batch=batch)
    return list(experiments.values())


def _source(folder: Path, manifest: Manifest) -> SolverSource:
    name = manifest.settings["solver"]
    if not manifest.solver_digests and name in SOLVERS:
        return locate(name)
    if ":" not in name:
        raise UsageError(
            f"{folder} was run from Python with the function {name}; call harness.benchmark again"
        )
    # The original, where it is at hand and unchanged, has its data files beside it.
    for place in (Path(), folder / CODE / "solver"):
        try:
            source = locate(name, place)
        except UsageError:
            continue
        if source.digest == manifest.solver_digests[-1]:
            return source
    raise UsageError(f"{folder} has no copy of {name} as it was run; name it with --solver")


def _experiment(folder: Path, manifest: Manifest, source: SolverSource, how: Options) -> Experiment:
    known = source.describe().parameters
    changed = {
        key: value
        for key, value in manifest.parameters.items()
        if key not in known or as_json(known[key].default) != value
    }
    settings = {key: value for key, value in manifest.settings.items() if key != "solver"}
    options = replace(how, **settings, parameters=changed, batch=manifest.batch)
    own = _own_suite(folder, manifest)
    more = {key: getattr(how, key) for key in EXTENSIBLE if getattr(how, key) is not None}
    # What is asked for anew applies to each of the folder's selections.
    wanted = [
        {key: getattr(one, key) for key in EXTENSIBLE} | more
        for one in (manifest.selections if more else manifest.selections[-1:])
    ]
    planned = [plan(replace(options, **one), source, own)[0] for one in wanted]
    *earlier, last = dict.fromkeys([*manifest.selections, *(one.selection for one in planned)])
    return replace(planned[-1], folder=folder, selection=last, earlier=tuple(earlier))


def _own_suite(folder: Path, manifest: Manifest) -> OwnSuite | None:
    if manifest.own_suite is None:
        return None
    name = manifest.settings["suite"]
    if ":" not in name:
        raise UsageError(f"{folder} was run from Python with the suite {name}; call that again")
    with contextlib.suppress(UsageError):
        if locate(name).digest == manifest.own_suite["digest"]:
            return locate_suite(name)
    return locate_suite(name, folder / CODE / "suite")
