"""What our own folders say of themselves: their settings, their plan and their crashes."""

import itertools
import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from postproc.dataset import InputError, Problem, Trial
from postproc.reading.archives import visible_files
from postproc.reading.text import read_text

NEWEST_FORMAT = 3
_FAILURE = re.compile(r"^f(\d+) (\d+)-D instance (\d+) run \d+: (.*)", re.MULTILINE)


def read_manifest(folder: Path) -> dict[str, Any]:
    found: dict[Path, dict[str, Any]] = {}
    for path in visible_files(folder, "manifest.json"):
        try:
            manifest = json.loads(read_text(path))
        except ValueError as error:
            raise InputError(f"{path} is damaged: {error}") from None
        if isinstance(manifest, dict) and {"format_version", "selections"} <= manifest.keys():
            if manifest["format_version"] not in range(1, NEWEST_FORMAT + 1):
                raise InputError(f"{path} is from a later release; upgrade bbob-harness")
            found[path] = manifest
    for (one, ours), (other, theirs) in itertools.pairwise(found.items()):
        if any(ours[key] != theirs[key] for key in ("settings", "parameters")):
            kind = (
                "suites"
                if ours["settings"]["suite"] != theirs["settings"]["suite"]
                else "experiments"
            )
            raise InputError(f"{folder} mixes {kind}: pass {one.parent} and {other.parent} apart")
    if not found:
        return {}
    batches = {str(path.parent): one.get("batch") for path, one in found.items()}
    selections = [one for manifest in found.values() for one in manifest["selections"]]
    return next(iter(found.values())) | {"selections": selections, "batches": batches}


def unstored_crashes(
    folder: Path, manifest: dict[str, Any], stored: dict[Problem, list[Trial]]
) -> Iterator[tuple[Problem, Trial]]:
    for log in visible_files(folder, "failures.log"):
        for match in _FAILURE.finditer(read_text(log)):
            function, dimension, instance = map(int, match.groups()[:3])
            have = sum(trial.instance == instance for trial in stored[function, dimension])
            if have < _repeats(manifest).get((function, dimension, instance), 0):
                budget = int(round(manifest["settings"]["budget"] * dimension, 6))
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
