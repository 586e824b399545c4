"""Plans trials, runs them and stores the results. From Python, call `benchmark`."""

import importlib.util
from pathlib import Path
from typing import Any

__all__ = ["Options", "Outcome", "UsageError", "benchmark"]

_solvers = importlib.util.find_spec("solvers")
if _solvers and _solvers.origin and not Path(_solvers.origin).with_name("registry.py").exists():
    raise ImportError(f"{_solvers.origin} hides bbob-harness's package 'solvers'; please rename it")


def __getattr__(name: str) -> Any:
    # On demand, so that workers do not load the code that plans and displays runs.
    if name in __all__:
        return getattr(importlib.import_module("harness.api"), name)
    raise AttributeError(f"module 'harness' has no attribute {name!r}")
