"""The versions that a result may depend on."""

import contextlib
import functools
import platform
import sys
from collections.abc import Iterable, Mapping
from importlib import metadata

from harness.source.fingerprint import LIBRARIES

_PACKAGES = (
    "bbob-harness",
    "coco-experiment",
    "numpy",
    "numba",
    "scipy",
    "cma",
    "minionpy",
    "pymoo",
)


@functools.cache
def package_versions() -> dict[str, str]:
    return {"python": platform.python_version()} | installed_versions(_PACKAGES)


def installed_versions(packages: Iterable[str]) -> dict[str, str]:
    versions = {}
    for package in packages:
        with contextlib.suppress(metadata.PackageNotFoundError):
            versions[package] = metadata.version(package)
    return versions


def libraries_among(modules: Iterable[str], without: Iterable[str]) -> dict[str, str]:
    """The versions of the libraries behind imported modules, bar those always recorded."""
    packages = {name.partition(".")[0] for name in modules}
    packages -= {name.partition(".")[0] for name in without} | LIBRARIES
    versions: dict[str, str] = {}
    for package in sorted(packages):
        if package in _distributions():
            versions |= installed_versions(set(_distributions()[package]) - set(_PACKAGES))
        elif isinstance(version := getattr(sys.modules.get(package), "__version__", None), str):
            versions[package] = version
    return versions


def with_siblings(packages: set[str]) -> set[str]:
    """The packages, and the others that were installed with them."""
    owners = {owner for package in packages for owner in _distributions().get(package, ())}
    everything = _distributions().items() if owners else ()
    return packages | {name for name, its in everything if name.isidentifier() and owners & {*its}}


def is_released(package: str) -> bool:
    """Whether it came from a package index, and not from a folder, a file or a repository."""
    owners = list(map(metadata.distribution, _distributions().get(package, ())))
    return bool(owners) and all(
        one.read_text("INSTALLER") and not one.read_text("direct_url.json") for one in owners
    )


_distributions = functools.cache(metadata.packages_distributions)


def differences_from(other: Mapping[str, str]) -> list[str]:
    """Packages that both have, in another version here."""
    here = package_versions()
    return [
        f"{name} {here[name]}, not {other[name]}"
        for name in here
        if other.get(name, here[name]) != here[name]
    ]
