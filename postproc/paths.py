"""File names, places and consoles that work on every system."""

import atexit
import contextlib
import functools
import io
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

import platformdirs

_RESERVED = re.compile(r"(con|prn|aux|nul|com\d|lpt\d) *(\..*)?", re.IGNORECASE)
_LONG = 150  # leaves room for our own names within the 260 characters of Windows


def unreserved(name: str) -> str:
    """Windows takes names such as aux or con.1 for devices."""
    return f"_{name}" if _RESERVED.fullmatch(name) else name


def unusable_part(path: Path) -> str | None:
    """A part of the path that this system cannot make a folder of."""
    parts = path.parts[bool(path.anchor) :] if sys.platform == "win32" else ()
    faulty = (one for one in parts if _RESERVED.fullmatch(one) or re.search(r'[<>:"|?*]', one))
    return next(faulty, None)


def unlimited(path: Path) -> Path:
    """The same place, in the form in which Windows allows long paths."""
    full = os.path.abspath(path)  # noqa: PTH100 (this leaves links alone)
    if sys.platform != "win32" or len(full) < _LONG or full.startswith("\\\\?\\"):
        return path
    return Path("\\\\?\\UNC" + full[1:] if full.startswith("\\\\") else "\\\\?\\" + full)


def real(path: Path) -> Path:
    """With links followed where the system can: some drives and long paths on Windows refuse."""
    try:
        return path.resolve()
    except OSError:
        return path.absolute()


@functools.cache
def cache_folder() -> Path:
    """The user's cache, or a temporary folder where that is read-only."""
    folder = platformdirs.user_cache_path("bbob-harness")
    with contextlib.suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
        return folder
    folder = Path(tempfile.mkdtemp(prefix="bbob-harness-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder


def read_patiently(path: Path) -> bytes:
    """Windows refuses a file for the instant in which it is being replaced."""
    for _ in range(50 * (sys.platform == "win32")):
        with contextlib.suppress(PermissionError, FileNotFoundError):
            return path.read_bytes()
        time.sleep(0.01)
    return path.read_bytes()


def shell_words(words: Sequence[str]) -> str:
    return subprocess.list2cmdline(words) if sys.platform == "win32" else shlex.join(words)


def tolerate_any_console() -> None:
    """A character that the console's encoding lacks is printed as an escape."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
