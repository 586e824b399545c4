"""manifest.json: what a result folder holds, and whether a run may add to it."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from harness.errors import UsageError
from harness.plan.experiment import Experiment, Selection
from harness.source.fingerprint import as_json
from harness.source.versions import package_versions
from harness.storage.files import replace_atomically
from postproc.suites import Suite, suite_named

FORMAT_VERSION = 3
MANIFEST = "manifest.json"


@dataclass(frozen=True)
class Manifest:
    settings: dict[str, Any]
    parameters: dict[str, Any]
    selections: list[Selection]
    batch: tuple[int, int] | None
    solver_digests: list[str]  # of a user's code, oldest first
    versions: list[dict[str, str]] = field(default_factory=list)  # each set that has written here
    libraries: dict[str, list[str]] = field(default_factory=dict)  # that a user's solver imported
    repeatable: bool | None = None  # None: not checked
    own_suite: dict[str, Any] | None = None  # its digest, and a description of its problems
    installed_code: dict[str, list[str]] = field(default_factory=dict)  # digests, oldest first
    # The parameters that `parameters` does not give exactly. None: an earlier format kept none.
    exact_parameters: dict[str, Any] | None = None
    earlier_parameters: list[dict[str, Any]] = field(default_factory=list)  # of earlier code
    # For a solver or suite that is a function: digests that hold for any Python, and the last one.
    portable: dict[str, str] = field(default_factory=dict)
    format_version: int = FORMAT_VERSION  # of the file that this was read from
    format_1_digest: str | None = field(default=None, compare=False)  # never stored

    @classmethod
    def of(cls, experiment: Experiment) -> "Manifest":
        given = experiment.settings
        names = (
            "name",
            "suite",
            "budget",
            "seed",
            "engine",
            "target",
            "bounds",
            "restart",
            "noise",
        )
        own = given.own_suite
        sources = {"solver": given.solver} | ({"suite": own.source} if own else {})
        portable = {k: one.portable_digest for k, one in sources.items() if one.portable_digest}
        return cls(
            settings={"solver": given.solver.name} | {n: as_json(getattr(given, n)) for n in names},
            own_suite={"digest": own.source.digest, "problems": own.problems} if own else None,
            parameters=dict(given.parameters),
            selections=[*experiment.earlier, experiment.selection],
            batch=experiment.batch,
            solver_digests=[given.solver.digest] if given.solver.digest else [],
            versions=[package_versions()],
            installed_code={key: [one] for key, one in given.solver.installed_code().items()},
            exact_parameters=dict(given.exact_parameters),
            portable=portable and {"python": _minor(package_versions()["python"])} | portable,
            format_1_digest=given.solver.format_1_digest,
        )

    @classmethod
    def read(cls, folder: Path) -> "Manifest":
        path = folder / MANIFEST
        try:
            stored = json.loads(path.read_bytes())
            version = stored["format_version"]
            if version in range(1, FORMAT_VERSION + 1):
                stored["settings"].setdefault("restart", False)
                stored["settings"].setdefault("noise", None)
                stored["batch"] = stored["batch"] and tuple(stored["batch"])
                stored["selections"] = list(map(_selection, stored["selections"]))
                return cls(**stored)
        except (ValueError, LookupError, TypeError, AttributeError) as error:
            raise UsageError(f"{path} is damaged or not ours ({error!r})") from None
        raise UsageError(
            f"{path} has format version {version}, and this release reads up to "
            f"{FORMAT_VERSION}; upgrade bbob-harness"
        )

    def write(self, folder: Path) -> None:
        fields: dict[str, Any] = (
            {"format_version": None} | asdict(self) | {"format_version": FORMAT_VERSION}
        )
        del fields["format_1_digest"]
        if self.own_suite is None:
            for selection in fields["selections"]:
                del selection["shapes"]
        text = json.dumps(fields, indent=1)
        replace_atomically(folder / MANIFEST, (text + "\n").encode())

    @property
    def facts(self) -> Suite:
        return suite_named(self.settings["suite"], (self.own_suite or {}).get("problems"))

    def under_python_of(self, other: "Manifest") -> "Manifest":
        """With the other's digests of functions, where only the Python that made them differs."""
        python = self.portable.get("python") or _minor(self.versions[-1].get("python", ""))
        if other.portable.get("python", python) == python:
            return self
        same = {kind for kind, one in other.portable.items() if self.portable.get(kind, one) == one}
        moved = self
        if "solver" in same and self.solver_digests:
            moved = replace(
                moved, solver_digests=self.solver_digests[:-1] + other.solver_digests[-1:]
            )
        if "suite" in same and self.own_suite and other.own_suite:
            moved = replace(moved, own_suite=self.own_suite | {"digest": other.own_suite["digest"]})
        return moved

    def suite_differs(self, other: "Manifest") -> bool:
        return (
            self.own_suite != other.own_suite and self.settings["suite"] == other.settings["suite"]
        )

    def source_differs(self, other: "Manifest") -> bool:
        if self.format_version == 1 and self.solver_digests[-1:] == [other.format_1_digest]:
            return False
        return self.solver_digests[-1:] != other.solver_digests[-1:]

    def changed_packages(self, other: "Manifest") -> list[str]:
        """The installed packages that both use, with other code."""
        shared = self.installed_code.keys() & other.installed_code.keys()
        changed = (k for k in shared if self.installed_code[k][-1] != other.installed_code[k][-1])
        return sorted({key.partition(" ")[0] for key in changed})

    def library_changes(self, versions: Mapping[str, str]) -> list[str]:
        """Libraries that are recorded here, but not in these versions."""
        return [
            f"{name} {version}, not {self.libraries[name][-1]}"
            for name, version in versions.items()
            if version not in self.libraries.get(name, [version])
        ]

    def with_libraries(self, versions: Iterable[tuple[str, str]]) -> "Manifest":
        libraries = dict(self.libraries)
        for name, version in versions:
            libraries[name] = _union(libraries.get(name, []), [version])
        return replace(self, libraries=dict(sorted(libraries.items())))

    def with_repeatable(self, verdict: bool | None) -> "Manifest":
        """One failed check marks the folder for good."""
        known = [one for one in (self.repeatable, verdict) if one is not None]
        return replace(self, repeatable=all(known) if known else None)

    def differences(self, other: "Manifest") -> list[str]:
        """The settings that keep the two from sharing a folder, as 'name: ours, not theirs'."""
        pairs = {key: (value, other.settings[key]) for key, value in self.settings.items()}
        del pairs["name"]  # a label, which --name changes
        if self.settings["solver"] == other.settings["solver"]:
            keys = self.parameters.keys() | other.parameters.keys()
            # New code may have added or removed parameters.
            if self.source_differs(other) or self.changed_packages(other):
                keys = self.parameters.keys() & other.parameters.keys()
            for key in sorted(keys):
                ours, theirs = (one.parameters.get(key, "unset") for one in (self, other))
                if ours == theirs and None not in (self.exact_parameters, other.exact_parameters):
                    ours, theirs = (
                        (x.exact_parameters or {}).get(key, ours) for x in (self, other)
                    )
                pairs[f"parameter {key}"] = (ours, theirs)
        return [f"{key} is {a}, not {b}" for key, (a, b) in pairs.items() if a != b]

    def extended(self, other: "Manifest") -> "Manifest":
        theirs = [(name, one) for name, versions in other.libraries.items() for one in versions]
        digests = self.solver_digests
        if not self.source_differs(other):  # the last may be format 1's digest of the same code
            digests = digests[:-1]
        return replace(
            self.with_libraries(theirs).with_repeatable(other.repeatable),
            parameters=other.parameters,
            selections=_union(self.selections, other.selections),
            solver_digests=_history(digests, other.solver_digests),
            exact_parameters=other.exact_parameters,
            portable=other.portable,
            earlier_parameters=_union(
                _union(self.earlier_parameters, other.earlier_parameters),
                [self.parameters] * (self.parameters != other.parameters),
            ),
            versions=_union(self.versions, other.versions),
            installed_code=self.installed_code
            | {
                key: _history(self.installed_code.get(key, []), new)
                for key, new in other.installed_code.items()
            },
            format_version=FORMAT_VERSION,
        )


def _minor(python: str) -> str:
    return python.rpartition(".")[0]


def _history(earlier: list[str], later: list[str]) -> list[str]:
    """Each digest once, and the newest last."""
    return [one for one in earlier if one not in later] + later


def _union(ours: list[Any], theirs: list[Any]) -> list[Any]:
    return ours + [one for one in theirs if one not in ours]


def _selection(stored: dict[str, Any]) -> Selection:
    numbers = {key: tuple(stored[key]) for key in ("functions", "dimensions", "instances")}
    shapes = tuple((dimension, last) for dimension, last in stored.get("shapes", ()))
    return Selection(**numbers, repeats=stored["repeats"], shapes=shapes)
