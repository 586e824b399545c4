"""A copy of a solver's file and of the neighbours that it imports.

Workers import from the copy. So they need no shared file system, and an edit during a run
cannot mix two versions of a solver in one folder.
"""

import ast
import builtins
import contextlib
import functools
import hashlib
import importlib.abc
import importlib.util
import os
import pickle
import sys
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from importlib.machinery import ModuleSpec
from pathlib import Path
from typing import Any

from harness.errors import UsageError
from harness.source.fingerprint import LIBRARIES
from postproc.paths import cache_folder

# A user's module that is named like one of our packages is loaded under this prefix.
_ALIAS = "users_"
_COPIES = "copies.pickle"
_OURS = ("solvers", "postproc")


@dataclass(frozen=True)
class Module:
    path: str
    source: bytes

    @property
    def is_package(self) -> bool:
        return Path(self.path).name == "__init__.py"


def take(name: str, path: Path, root: Path) -> dict[str, Module]:
    """The module `name` at `path`, and all that it imports from under `root`, by name."""
    modules = {name: Module(str(path), path.read_bytes())}
    unread = [name]
    while unread:
        current = unread.pop()
        for imported in _imports(current, modules[current]):
            loaded_as = alias(imported)
            found = None if loaded_as in modules else find(imported, root)
            if found is not None:
                modules[loaded_as] = found
                unread.append(loaded_as)
    return modules


def imported_elsewhere(modules: Mapping[str, Module]) -> set[str]:
    """The packages that these modules import, and that are not among them."""
    names = {alias(one) for name, module in modules.items() for one in _imports(name, module)}
    return {one.partition(".")[0] for one in names} - {one.partition(".")[0] for one in modules}


def alias(name: str) -> str:
    """The name under which a user's module is loaded."""
    return _ALIAS + name if name.partition(".")[0] in _OURS else name


def find(name: str, root: Path) -> Module | None:
    """The user's module of this name under `root`."""
    parts = name.split(".")
    if parts[0] in _OURS:
        if root.resolve() == Path(__file__).resolve().parents[2]:
            return None
    elif parts[0] in LIBRARIES:
        return None
    parts[0] = next((ours for ours in _OURS if parts[0] == alias(ours)), parts[0])
    base = root.joinpath(*parts)
    for path in (base / "__init__.py", base.with_suffix(".py")):
        if path.is_file():
            return Module(str(path), path.read_bytes())
    return None


def _imports(name: str, module: Module) -> set[str]:
    """Every module that this one may import, with the packages above them."""
    try:
        tree = ast.parse(module.source, module.path)
    except (SyntaxError, ValueError) as error:
        line, message = getattr(error, "lineno", None), getattr(error, "msg", error)
        where = f"{module.path}, line {line}" if line else module.path
        raise UsageError(f"syntax error in {where}: {message}") from None
    package = name if module.is_package else name.rpartition(".")[0]
    names = {name}
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            names.update(alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            with contextlib.suppress(ImportError):  # importing the module will report it
                base = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
                names.update(f"{base}.{alias.name}" for alias in node.names)
    return {one.rsplit(".", cut)[0] for one in names for cut in range(one.count(".") + 1)}


class _Importer(importlib.abc.MetaPathFinder, importlib.abc.Loader):
    def __init__(self, modules: Mapping[str, Module]) -> None:
        self._modules = modules

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        if name in self._modules:
            module = self._modules[name]
            folders = [str(Path(module.path).parent)] if module.is_package else None
            return importlib.util.spec_from_file_location(
                name, module.path, loader=self, submodule_search_locations=folders
            )
        for inner, module in self._modules.items():
            if inner.startswith(name + "."):  # a package without __init__.py
                depth = inner.count(".") - name.count(".") - 1 + module.is_package
                spec = ModuleSpec(name, None, is_package=True)
                spec.submodule_search_locations = [str(Path(module.path).parents[depth])]
                return spec
        return None

    def exec_module(self, module: Any) -> None:
        copy = self._modules[module.__name__]
        if any(name.startswith(_ALIAS) for name in self._modules):
            module.__builtins__ = vars(builtins) | {"__import__": self._import}
        exec(compile(copy.source, self._file_for(module.__name__), "exec"), module.__dict__)

    def _file_for(self, name: str) -> str:
        """numba's cache needs a real file, and watches that one alone.

        So code that uses it runs from a folder named after the contents of all the files.
        """
        if not any(b"numba" in one.source for one in self._modules.values()):
            return self._modules[name].path
        contents = repr(sorted((key, one.source) for key, one in self._modules.items()))
        folder = cache_folder() / "sources" / hashlib.sha256(contents.encode()).hexdigest()[:24]
        path = folder / f"{name}.py"
        if not path.exists():
            folder.mkdir(parents=True, exist_ok=True)
            draft = folder / f"{os.getpid()}.tmp"
            draft.write_bytes(self._modules[name].source)
            draft.replace(path)
        return str(path)

    def _import(
        self, name: str, globals: Any = None, locals: Any = None, fromlist: Any = (), level: int = 0
    ) -> Any:
        """`import solvers` gives the user's module, and ours where that lacks what is asked for."""
        theirs = alias(name)
        if not level and theirs != name and self.find_spec(theirs):
            module = __import__(theirs, globals, locals, fromlist)
            if all(one == "*" or hasattr(module, one) for one in fromlist or ()):
                return module
        return __import__(name, globals, locals, fromlist, level)


@contextlib.contextmanager
def mounted(
    modules: Mapping[str, Module], root: str, scratch: Path | None = None
) -> Iterator[None]:
    """Make imports load the copies afresh, so that no trial sees another's global state."""
    packages = {name.partition(".")[0] for name in modules}

    def unload() -> dict[str, Any]:
        names = [name for name in sys.modules if name.partition(".")[0] in packages]
        return {name: sys.modules.pop(name) for name in names}

    importer, hidden, search_path = _Importer(modules), unload(), sys.path.copy()
    sys.meta_path.insert(0, importer)
    sys.path.append(root)  # for compiled neighbours and imports by a computed name
    if scratch is not None and modules:
        sys.path.insert(0, _stand_ins(scratch, pickle.dumps(dict(modules)), frozenset(packages)))
    try:
        yield
    finally:
        sys.meta_path.remove(importer)
        sys.path[:] = search_path
        unload()
        sys.modules.update(hidden)


@functools.lru_cache(maxsize=256)
def _stand_ins(scratch: Path, pickled: bytes, packages: frozenset[str]) -> str:
    """A spawned process inherits only the search path. This folder leads it to the copies."""
    folder = scratch / f"modules-{hashlib.sha256(pickled).hexdigest()[:16]}"
    folder.mkdir(exist_ok=True)
    (folder / _COPIES).write_bytes(pickled)
    for package in packages:
        (folder / f"{package}.py").write_text(
            f"from {__name__} import take_over\ntake_over(__name__, __file__)\n"
        )
    return str(folder)


def take_over(name: str, stand_in: str) -> None:
    """Replace a stand-in, as it is imported, by the copy."""
    sys.meta_path.insert(0, _Importer(pickle.loads(Path(stand_in).with_name(_COPIES).read_bytes())))
    del sys.modules[name]
    importlib.import_module(name)
