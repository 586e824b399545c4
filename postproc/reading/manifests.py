"""What our own folders say of themselves: their settings, their plan and their crashes."""

import itertools
import json
import os
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from postproc.dataset import InputError, Problem, Trial, whole_evaluations
from postproc.reading.archives import visible_files
from postproc.reading.text import read_text

NAME, NEWEST_FORMAT = "manifest.json", 3
_FAILURE = re.compile(r"^f(\d+) (\d+)-D instance (\d+) run \d+: (.*)", re.MULTILINE)


def _read(path: Path) -> dict[str, Any] | None:
    """None for a stranger's file of that name."""
    try:
        manifest = json.loads(read_text(path))
    except ValueError as error:
        raise InputError(f"{path} is damaged: {error}") from None
    if not (isinstance(manifest, dict) and {"format_version", "selections"} <= manifest.keys()):
        return None
    if manifest["format_version"] not in range(1, NEWEST_FORMAT + 1):
        raise InputError(f"{path} is from a later release; upgrade bbob-harness")
    return manifest


def experiment_in(folder: Path) -> str | None:
    """All that makes one of our folders the experiment that it is."""
    manifest = _read(folder / NAME) if (folder / NAME).exists() else None
    return _experiment(manifest) if manifest else None


def _experiment(manifest: dict[str, Any]) -> str:
    own = manifest.get("own_suite") or {}
    code = {"solver": manifest["solver_digests"][-1:], "suite": own.get("digest")}
    code |= {key: one for key, one in manifest.get("portable", {}).items() if key != "python"}
    code["exactly"] = manifest.get("exact_parameters") or {}
    # Batches may run on nodes with other libraries; whole runs with other code are other solvers.
    installed = {} if manifest.get("batch") else manifest.get("installed_code", {})
    return json.dumps(
        [manifest["settings"], manifest["parameters"], code, installed], sort_keys=True
    )


def read_manifest(paths: Iterable[Path]) -> dict[str, Any]:
    """Those of one experiment's folders, as one."""
    found = {path: manifest for path in paths if (manifest := _read(path))}
    for (one, ours), (other, theirs) in itertools.pairwise(found.items()):
        if _experiment(ours) != _experiment(theirs):
            kind = (
                "suites"
                if ours["settings"]["suite"] != theirs["settings"]["suite"]
                else "experiments"
            )
            folder = os.path.commonpath([one, other])
            raise InputError(f"{folder} mixes {kind}: pass {one.parent} and {other.parent} apart")
    if not found:
        return {}
    batches = {str(path.parent): one.get("batch") for path, one in found.items()}
    selections = [one for manifest in found.values() for one in manifest["selections"]]
    digests: list[str] = []
    installed: dict[str, dict[str, None]] = defaultdict(dict)
    for manifest in found.values():
        digests += manifest["solver_digests"]
        for package, versions in manifest.get("installed_code", {}).items():
            installed[package] |= dict.fromkeys(versions)
    first = next(iter(found.values()))
    is_doubted = any(one.get("repeatable") is False for one in found.values())
    return first | {
        "selections": selections,
        "batches": batches,
        "solver_digests": list(dict.fromkeys(digests)),
        "installed_code": {package: list(one) for package, one in installed.items()},
        "repeatable": False if is_doubted else first.get("repeatable"),
    }


def unstored_crashes(
    folder: Path, manifest: dict[str, Any], stored: dict[Problem, list[Trial]]
) -> Iterator[tuple[Problem, Trial]]:
    for log in visible_files(folder, "failures.log"):
        for match in _FAILURE.finditer(read_text(log)):
            function, dimension, instance = map(int, match.groups()[:3])
            have = sum(trial.instance == instance for trial in stored[function, dimension])
            if have < _repeats(manifest).get((function, dimension, instance), 0):
                budget = int(whole_evaluations(manifest["settings"]["budget"], dimension))
                rows = np.array([[budget, np.inf]])
                yield (function, dimension), Trial(instance, rows, rows, budget, match[4])


def planned(manifest: dict[str, Any]) -> int:
    return sum(_repeats(manifest).values())


def _repeats(manifest: dict[str, Any]) -> dict[tuple[int, ...], int]:
    repeats: dict[tuple[int, ...], int] = {}
    for one in manifest.get("selections", []):
        for key in itertools.product(one["functions"], one["dimensions"], one["instances"]):
            dimension, last = one["shapes"][key[0] - 1] if one.get("shapes") else key[1:]
            if key[1] == dimension and key[2] <= last:
                repeats[key] = max(repeats.get(key, 0), one["repeats"])
    return repeats
