"""Descriptions of Python objects that stay the same from one process to the next."""

import contextlib
import dis
import functools
import hashlib
import importlib.util
import inspect
import math
import re
import sys
import textwrap
import tokenize
import types
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

LIBRARIES = {"harness", "solvers", "postproc", "numpy", *sys.stdlib_module_names}


def as_json(value: Any) -> Any:
    """A parameter's value as the manifest records it."""
    if isinstance(value, np.ndarray | np.generic):
        return as_json(value.tolist())
    if isinstance(value, float) and not math.isfinite(value):
        return str(value)
    if value is None or isinstance(value, bool | int | float | str):
        return value
    if isinstance(value, list | tuple):
        return [as_json(item) for item in value]
    if isinstance(value, set | frozenset):
        return sorted(map(as_json, value), key=str)
    if isinstance(value, Mapping):
        return {str(key): as_json(item) for key, item in value.items()}
    return re.sub(r" at 0x[0-9a-fA-F]+", "", repr(value))


def is_users(module: str) -> bool:
    """Whether a module is the user's own code, and not a library."""
    if module.partition(".")[0] in LIBRARIES:
        return False
    return not is_installed(Path(getattr(sys.modules.get(module), "__file__", None) or ""))


def is_installed(path: Path) -> bool:
    return bool({"site-packages", "dist-packages"} & set(path.parts))


def is_plain(value: Any) -> bool:
    """Whether `as_json` tells all about a value."""
    if isinstance(value, Mapping):
        return all(map(is_plain, value.values()))
    if isinstance(value, list | tuple | set | frozenset):
        return all(map(is_plain, value))
    return value is None or isinstance(value, int | float | str | np.ndarray | np.generic)


class Fingerprint:
    """A digest of an object, and of all the user's code and values that it can reach.

    Bytecode stands in for source: a notebook keeps no file, and renumbers its cells. But it
    differs between Pythons, so a `portable` digest takes the source, as far as that can be had.
    """

    def __init__(self, entry: Any, portable: bool = False) -> None:
        self._is_portable = portable
        self.modules: set[str] = set()  # the user's, that the object refers to
        self.imports: set[str] = set()  # by import statements inside its functions
        self.libraries: set[str] = set()  # the other modules that it refers to
        self._entry = entry
        self._seen: dict[int, tuple[int, Any]] = {}  # holds each object, so that no id is reused
        digest, waiting = hashlib.sha256(), [entry]
        while waiting:
            label, parts = self._describe(waiting.pop())
            digest.update(f"{label!r}/{len(parts)};".encode())
            waiting += reversed(parts)
        self.digest = digest.hexdigest()

    def _describe(self, thing: Any) -> tuple[Any, list[Any]]:
        """What the thing is in itself, and the things that it is made of."""
        if type(thing) in _ATOMS:
            return thing, []
        if type(thing) is tuple:
            return "tuple", list(thing)
        if type(thing) in (set, frozenset):
            return "set", sorted(
                thing, key=lambda item: Fingerprint(item, self._is_portable).digest
            )
        if id(thing) in self._seen:
            return ("again", self._seen[id(thing)][0]), []
        self._seen[id(thing)] = len(self._seen), thing
        if type(thing) is list:
            return "list", thing
        if type(thing) in (dict, types.MappingProxyType):
            return "dict", list(thing.items())
        if isinstance(thing, types.CodeType) and self._is_portable:
            return _source_of(thing), []
        if isinstance(thing, types.CodeType):
            return (thing.co_code, thing.co_names), list(thing.co_consts)
        if isinstance(thing, types.ModuleType):
            self._is_watched(thing.__name__)
            return thing.__name__, []
        if isinstance(thing, types.FunctionType):
            return thing.__name__, self._function_parts(thing)
        if isinstance(thing, type):
            return thing.__name__, self._class_parts(thing)
        return type(thing).__name__, _object_parts(thing)

    def _is_watched(self, module: str) -> bool:
        (self.modules if is_users(module) else self.libraries).add(module)
        return module in self.modules

    def _function_parts(self, function: types.FunctionType) -> list[Any]:
        # A library's decorator holds the user's function in its closure.
        parts = [_contents(cell) for cell in function.__closure__ or ()]
        module = function.__globals__.get("__name__") or "__main__"
        if not (self._is_watched(module) or function is self._entry):
            return [module, *parts, getattr(function, "__wrapped__", None)]
        steps = list(_instructions(function.__code__))
        used = {step.argval for step in steps if step.opname in ("LOAD_GLOBAL", "LOAD_NAME")}
        parts += [function.__globals__[name] for name in sorted(used & function.__globals__.keys())]
        parts += [*(function.__defaults__ or ()), function.__kwdefaults__, vars(function)]
        self.imports.update(_imported(steps, function.__globals__.get("__package__")))
        # Of a module, only what the function names: the rest may be clocks and caches.
        names = sorted({step.argval for step in steps if step.opcode in dis.hasname})
        opened = set()
        for part in parts:  # grows, as modules hold modules
            if (
                isinstance(part, types.ModuleType)
                and part not in opened
                and is_users(part.__name__)
            ):
                opened.add(part)
                parts += [vars(part)[name] for name in names if name in vars(part)]
        return [function.__code__, *parts]

    def _class_parts(self, kind: type) -> list[Any]:
        if not self._is_watched(kind.__module__):
            return [kind.__module__]
        # Python, pickle and abc keep notes of their own in a class.
        members = [
            (name, item)
            for name, item in vars(kind).items()
            if name != "_abc_impl"
            and (
                name[:2] != "__"
                or isinstance(item, types.FunctionType | classmethod | staticmethod)
            )
        ]
        return [*kind.__bases__, type(kind), *members]


_ATOMS = {type(None), type(...), bool, int, float, complex, str, bytes, range}


def _object_parts(thing: Any) -> list[Any]:
    if isinstance(thing, np.ndarray) and not thing.dtype.hasobject:
        return [str(thing.dtype), thing.shape, hashlib.sha256(thing.tobytes()).digest()]
    if isinstance(thing, types.MethodType):
        return [thing.__func__, thing.__self__]
    if isinstance(thing, property):
        return [thing.fget, thing.fset]
    if isinstance(thing, functools.cached_property):
        return [thing.func]
    if not is_users(type(thing).__module__) and "__wrapped__" in dir(thing):
        # Class and static methods, caches, and numba's compiled functions with their options.
        return [thing.__wrapped__, str(getattr(thing, "targetoptions", ""))]
    try:
        recipe = thing.__reduce_ex__(4)  # what pickle would keep of it
    except Exception:
        return [type(thing), getattr(thing, "__dict__", None)]
    if isinstance(recipe, str):
        return [recipe]
    return [type(thing), *(list(one) if isinstance(one, Iterator) else one for one in recipe)]


def _source_of(code: types.CodeType) -> object:
    # Only some Pythons keep what is typed at a prompt.
    if not code.co_filename.startswith(("<string", "<stdin", "<python-input")):
        with contextlib.suppress(OSError, SyntaxError, tokenize.TokenError):
            return textwrap.dedent(inspect.getsource(code))
    return sorted({step.argval for step in _instructions(code) if step.opcode in dis.hasname})


def _contents(cell: types.CellType) -> Any:
    try:
        return cell.cell_contents
    except ValueError:  # not assigned yet
        return None


def _instructions(code: types.CodeType) -> Iterator[dis.Instruction]:
    yield from dis.get_instructions(code)
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _instructions(constant)


def _imported(steps: list[dis.Instruction], package: str | None) -> Iterator[str]:
    steps = [step for step in steps if step.opname != "EXTENDED_ARG"]
    for level, names, step in zip(steps, steps[1:], steps[2:], strict=False):
        if step.opname == "IMPORT_NAME" and (package or not level.argval):
            module = importlib.util.resolve_name("." * level.argval + step.argval, package)
            yield from (module, *(f"{module}.{name}" for name in names.argval or ()))
