"""COCO's .info files, which list the trials and the files that hold them."""

import re
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from postproc.dataset import InputError
from postproc.reading.text import numbered_lines

# key = 'text' or key = number. Quotes inside a text are not escaped, so the next key ends it.
_FIELD = re.compile(r"""(\w+) *= *(?:(['"])(.*?)\2(?= *, *\w+ *=| *,? *$)|([^,]*))""")
BIOBJECTIVE = "bbob-biobj"  # as a data format
_TRIAL = re.compile(r"(\d+)(?::(\d+)\|(\S+))?")


@dataclass
class Entry:
    info: Path
    suite: str
    algorithm: str
    function: int
    dimension: int
    data_format: str | None
    text: str = ""  # its lines
    files: list[Path] = field(default_factory=list)
    # Instance and evaluations; the latter is None for a trial that never ended.
    trials: list[tuple[int, int | None]] = field(default_factory=list)
    finals: list[str | None] = field(default_factory=list)  # their errors, as printed


def read_entries(info: Path) -> Iterator[Entry]:
    lines = deque((n, line.strip()) for n, line in numbered_lines(info) if line.strip())
    while lines:
        number, header = lines.popleft()
        comments = []
        while lines and lines[0][1].startswith("%"):
            comments.append(lines.popleft()[1])
        is_ours = any(comment.startswith("% bbob-harness") for comment in comments)
        if re.search(r"\bindicator *= *['\"]", header):
            yield from _biobjective_entries(info, "\n".join([header, *comments]), lines, is_ours)
            return
        entry = _read_header(info, number, header, is_ours)
        if not lines:
            raise InputError(f"{info} is truncated: no data line follows line {number}")
        entry.text = "\n".join([header, *comments, lines[0][1]])
        _read_data_line(entry, *lines.popleft())
        yield entry


def fields_of(line: str) -> dict[str, str]:
    return {match[1]: match[3] or match[4] or "" for match in _FIELD.finditer(line[:10_000])}


def _biobjective_entries(
    info: Path, head: str, lines: Iterable[tuple[int, str]], is_ours: bool
) -> Iterator[Entry]:
    """One header serves all lines, and each of those names its function."""
    fields = fields_of(head.partition("\n")[0])
    name = fields.get("algorithm", "")
    for number, line in lines:
        match = re.match(r"function *= *(\d+), *dim *= *(\d+),(.*)", line)
        if match is None:
            raise InputError(f"{info}, line {number}: expected function and dim, got {line[:60]!r}")
        entry = Entry(
            info,
            fields.get("suite") or "bbob-biobj",
            _unescaped(name) if is_ours else name,
            int(match[1]),
            int(match[2]),
            BIOBJECTIVE,
            f"{head}\n{line}",
        )
        _read_data_line(entry, number, match[3], fields.get("folder", ""))
        yield entry


def _read_header(info: Path, number: int, header: str, is_ours: bool) -> Entry:
    fields = fields_of(header)
    try:
        function, dimension = int(fields["funcId"]), int(fields["DIM"])
    except (ValueError, KeyError):
        raise InputError(
            f"{info}, line {number}: expected a header with funcId and DIM, got {header[:60]!r}"
        ) from None
    suite = fields.get("suite") or "bbob"
    if function > 100 and not is_ours:
        suite = "bbob-noisy"
    name = fields.get("algId", "")
    return Entry(
        info,
        suite.replace("sbox-cost", "bbob-boxed"),
        _unescaped(name) if is_ours else name,
        function,
        dimension,
        fields.get("data_format"),
    )


def _unescaped(name: str) -> str:
    """We write names with Python's escapes. One that was edited, as into LaTeX, stays as typed."""
    if re.fullmatch(
        r"(?:[ -\[\]-~]|\\\\|\\x[2-9a-f][0-9a-f]|\\u[0-9a-f]{4}|\\U000[0-9a-f]{5})*", name
    ):
        return name.encode().decode("unicode_escape")
    return name


def _read_data_line(entry: Entry, number: int, line: str, folder: str = "") -> None:
    for item in filter(None, (part.strip() for part in line.split(","))):
        if item.endswith("dat"):
            entry.files.append(entry.info.parent / folder / item.replace("\\", "/"))
        elif (match := _TRIAL.fullmatch(item)) and entry.files:
            entry.trials.append((int(match[1]), int(match[2]) if match[2] else None))
            entry.finals.append(match[3])
        elif "=" not in item or not entry.files:
            raise InputError(f"{entry.info}, line {number}: truncated or damaged at {item[:60]!r}")
