"""Plans trials, runs them and stores the results. From Python, call `benchmark`."""

import importlib.util
from pathlib import Path
from typing import Any

__all__ = ["Options", "Outcome", "UsageError", "benchmark"]

_solvers = importlib.util.find_spec("solvers")
if _solvers is not None:
    _place = Path(next(iter(_solvers.submodule_search_locations or [str(_solvers.origin)])))
    if not (_place / "registry.py").exists():
        raise ImportError(f"{_place} hides bbob-harness's package 'solvers'; please rename it")


def __getattr__(name: str) -> Any:
    # On demand, so that workers do not load the code that plans and displays runs.
    if name in __all__:
        return getattr(importlib.import_module("harness.api"), name)
    raise AttributeError(f"module 'harness' has no attribute {name!r}")
