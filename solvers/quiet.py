"""Silences the libraries behind our baselines, in the calling thread alone.

`warnings.catch_warnings` will not do: it swaps the process's filters, so two threads that use it
can leave each other's behind for good.
"""

import contextlib
import re
import threading
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

_LIBRARIES = re.compile(r"(cma|pymoo|scipy\.optimize|solvers\.\w*baselines)\b")


class _InThisThread:
    """Stands where a filter has its pattern for the module."""

    def __init__(self) -> None:
        self._thread: int | None = threading.get_ident()

    def match(self, module: str) -> bool:
        return threading.get_ident() == self._thread and bool(_LIBRARIES.match(module))

    def expire(self) -> None:
        self._thread = None


@contextlib.contextmanager
def quiet_libraries() -> Iterator[None]:
    """Flat values and failed line searches are normal. The objective's own warnings still show."""
    modules = _InThisThread()
    filters: Any = warnings.filters
    filters.insert(0, entry := ("ignore", None, Warning, modules, 0))
    try:
        with np.errstate(all="ignore"):
            yield
    finally:
        modules.expire()
        # A library's own catch_warnings, in another thread, may have put a copy in place.
        current: Any = warnings.filters
        for one in (filters, current):
            with contextlib.suppress(ValueError):
                one.remove(entry)
