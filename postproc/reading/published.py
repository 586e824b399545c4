"""Published results: those that ship with cocopp or with us, and COCO's online archive."""

import fnmatch
import functools
import gzip
import pickle
import re
import warnings
from dataclasses import replace
from importlib import resources
from pathlib import Path
from typing import Any

import numpy as np

from postproc.dataset import Dataset, InputError, Runs, Trial, target_key
from postproc.reading import online
from postproc.reading.archives import as_folder
from postproc.reading.cocopp_access import shipped_file
from postproc.reading.data_files import read_trials
from postproc.reading.ert_csv import read_erts
from postproc.reading.info_files import read_entries
from postproc.reading.reader import load_all
from postproc.suites import suite_named

BEST_2009 = "best2009"
FINAL_TARGET = 1e-8
# The references inside cocopp: the best ERT of any entrant of these years, for each target.
_REFERENCES = {BEST_2009: "2009", "best09-16": "2009-16", "best2016": "2016", "best2019": "2019"}
_DASA = (
    " They are from the authors' own program, which differs from their paper: our solver dasa "
    "follows the paper, and dasa-2009 is fitted to their runs."
)


def find(name: str, suite: str, archive: str | None = None) -> list[Dataset]:
    """All that is published under a name or pattern. Only what does not ship needs the network."""
    if not suite.startswith("bbob"):
        raise InputError(f"no data is published for {suite}; compare with other result folders")
    key = name.lower()
    if archive is None:
        for reference in reference_names(suite):
            if re.sub(r"\W|20(?=09|16)", "", key) == re.sub(r"\W|20(?=09|16)", "", reference):
                return [best_of(reference, suite)]
        if (key, suite) == ("dasa", "bbob-noisy"):
            return [shipped_trials("DASA", suite), dasa_tables()]
        names = shipped_names(suite)
        found = [one for one in names if one.lower() == key] or [
            one for one in names if fnmatch.fnmatchcase(one.lower(), key)
        ]
        if found:
            return [shipped_trials(one, suite) for one in found]
    return from_archive(name, suite, archive)


def reference_names(suite: str) -> list[str]:
    return [name for name in _REFERENCES if _reference_file(name, suite).exists()]


def default_reference(suite: str) -> Dataset | None:
    return next((best_of(name, suite) for name in reference_names(suite)), None)


def _reference_file(name: str, suite: str) -> Path:
    return shipped_file(f"refalgs/{name}-{suite}.tar.gz")


@functools.cache
def _shipped() -> dict[str, Any]:
    with (
        gzip.open(shipped_file("pprldistrever_1e-8.pickle.gz")) as file,
        warnings.catch_warnings(action="ignore"),
    ):
        return pickle.load(file, encoding="latin1")


def _belongs(function: int, suite: str) -> bool:
    return suite == ("bbob-noisy" if function > 100 else "bbob")


def shipped_names(suite: str) -> list[str]:
    names = (name for name, data in _shipped().items() if any(_belongs(f, suite) for f in data))
    return sorted(names, key=str.lower)


@functools.cache
def shipped_trials(name: str, suite: str) -> Dataset:
    runs = {
        (function, dimension): Runs(list(map(final_target_trial, pair[0][1:], pair[1])))
        for function, by_dimension in _shipped()[name].items()
        for dimension, pair in by_dimension.items()
        if _belongs(function, suite) and len(pair[1])
    }
    caveat = "cocopp ships these trials for the target 1e-8 only." + _DASA * (name == "DASA")
    label = f"{name} (published)"
    return Dataset(label, suite, runs, only_target=FINAL_TARGET, caveat=caveat, is_published=True)


def final_target_trial(hit: float, total: float) -> Trial:
    """A trial of which only success at 1e-8 is known. All values before that count as equal."""
    rows = np.array([(1.0, 1.0), (hit, FINAL_TARGET)] if np.isfinite(hit) else [(1.0, 1.0)])
    return Trial(None, rows, rows, float(total))


@functools.cache
def best_of(name: str, suite: str) -> Dataset:
    curves = {}
    with as_folder(_reference_file(name, suite)) as folder:
        for entry in read_entries(next(folder.rglob("*.info"))):
            # One artificial trial, whose evaluations to each target are the best ERT.
            ((_, rows),) = read_trials(entry.files[0])
            curves[entry.function, entry.dimension] = Trial(None, rows, rows, rows[-1, 0])
    targets = suite_named(suite).all_targets
    erts = {
        problem: dict(
            zip(map(target_key, targets), curve.evaluations_to(targets).tolist(), strict=True)
        )
        for problem, curve in curves.items()
    }
    years = _REFERENCES[name]
    caveat = (
        f"This is the best ERT of any BBOB entrant of {years} on each target, not one algorithm."
    )
    return Dataset(
        f"best {years}", suite, erts=erts, caveat=caveat, is_reference=True, is_published=True
    )


def dasa_tables() -> Dataset:
    (data,) = read_erts(Path(str(resources.files("postproc") / "data" / "dasa-2009-tables.csv")))
    caveat = "These are the legible cells of Tables 1 and 2 in Korošec and Šilc (2009)." + _DASA
    return replace(data, name="DASA (paper's tables)", caveat=caveat, path=None, is_published=True)


def from_archive(name: str, suite: str, location: str | None) -> list[Dataset]:
    """Entries of the official archive, or of the archive at a URL or in a folder."""
    try:
        archive = online.Archive(location or f"{online.OFFICIAL}/{suite}")
    except online.Unreachable as error:
        raise InputError(
            f"{name!r} needs the COCO archive, which cannot be read ({error}); "
            + _offline_choices(suite)
        ) from None
    found = archive.matches(name) or archive.matches(name.removeprefix(f"{suite}/"))
    if not found:
        raise InputError(f"the COCO archive has no entry {name!r}; {_offline_choices(suite)}")
    if len(found) > 1 and not online.is_pattern(name):
        raise InputError(
            f"{name!r} matches several entries of the COCO archive: {', '.join(found)}; "
            f"'*{name}*' takes them all"
        )
    return [
        replace(
            load_all(archive.fetch(entry), as_one=True)[0],
            name=online.entry_name(entry),
            is_published=True,
        )
        for entry in found
    ]


def _offline_choices(suite: str) -> str:
    names = [*reference_names(suite), *shipped_names(suite)] or ["nothing"]
    return f"available offline for {suite}: {', '.join(names)}"
