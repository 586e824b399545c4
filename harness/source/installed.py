"""Digests of the code that a solver uses where it lies: installed packages, editable ones too.

A version number does not do, since a package under development keeps it from build to build.
"""

import hashlib
import importlib.util
import re
import sysconfig
from collections.abc import Iterable, Iterator
from pathlib import Path

from harness.source.fingerprint import LIBRARIES
from harness.source.versions import is_released, with_siblings

# The harness's own dependencies, whose versions are recorded and warned of.
_FOUNDATIONS = {
    *LIBRARIES,
    "scipy",
    "numba",
    "llvmlite",
    "cocoex",
    "cocopp",
    "matplotlib",
    "pandas",
}
_SOURCE = (".py", ".json", ".yaml", ".yml", ".toml", ".ini", ".cfg", ".npy", ".npz")
_COMPILED = (".so", ".pyd", ".dll", ".dylib")
_LARGE = 20_000_000  # bytes; of a larger file, the size must do
_IMPORT = re.compile(rb"^[ \t]*(?:from[ \t]+(\w+)|import[ \t]+([\w., \t]+))", re.MULTILINE)


def digests(modules: Iterable[str]) -> dict[str, str]:
    """By package. Compiled files have a key for each Python, so that a new Python is no change."""
    found, seen = {}, set(_FOUNDATIONS)
    waiting = {name.partition(".")[0] for name in modules}
    while packages := with_siblings(waiting - seen) - seen:
        seen, waiting = seen | packages, set()
        for package in packages:
            files = sorted(_files(package))
            build = f"{package} (compiled for {sysconfig.get_config_var('EXT_SUFFIX').strip('.')})"
            for key, suffixes in ((package, _SOURCE), (build, _COMPILED)):
                if chosen := [(name, path) for name, path in files if path.suffix in suffixes]:
                    found[key] = _digest(chosen)
            # Following a released library's imports would end at everything that is installed.
            if files and not is_released(package):
                waiting.update(*(_imported(path) for _, path in files if path.suffix == ".py"))
    return dict(sorted(found.items()))


def _imported(path: Path) -> set[str]:
    lists = (one or other for one, other in _IMPORT.findall(path.read_bytes()))
    names = (name.split() for found in lists for name in found.decode().split(","))
    return {words[0].partition(".")[0] for words in names if words} - {"", "__main__"}


def _files(package: str) -> Iterator[tuple[str, Path]]:
    try:
        spec = importlib.util.find_spec(package)
    except (ImportError, ValueError):
        return
    if spec is not None and spec.submodule_search_locations is not None:
        for home in map(Path, spec.submodule_search_locations):
            paths = (path for path in home.rglob("*.*") if path.suffix in (*_SOURCE, *_COMPILED))
            yield from ((p.relative_to(home).as_posix(), p) for p in paths if p.is_file())
    elif spec is not None and spec.has_location and spec.origin:
        yield "", Path(spec.origin)


def _digest(files: Iterable[tuple[str, Path]]) -> str:
    digest = hashlib.sha256()
    for name, path in files:
        size = path.stat().st_size
        content = path.read_bytes().replace(b"\r\n", b"\n") if size < _LARGE else b"%d" % size
        digest.update(name.encode(errors="replace") + hashlib.sha256(content).digest())
    return digest.hexdigest()
