"""A table of ERTs, such as a paper's, as people and spreadsheets save it."""

import csv
import functools
import io
import math
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from postproc.dataset import Dataset, InputError, Problem, target_key
from postproc.reading.text import GUESS, encoding_of, read_text

SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods")
_COLUMNS = ("function", "dimension", "target", "ert")
_MAX_BYTES = 50_000_000
_COMMENT = re.compile(r"#(?!N/A$|[A-Z/0]+[!?]$)")  # but a spreadsheet's #REF! is a bad row
_NEVER = {"inf", "+inf", "infinity", "∞"}
_UNKNOWN = {"", "-", "--", ".", "na", "n/a", "#n/a", "nan", "null", "none"}
# With points or commas for decimals: digits, optionally grouped by the other mark.
_NUMBER = {
    mark: re.compile(rf"\+?([1-9]\d{{0,2}}(\{other}\d{{3}})+|\d*)(\{mark}\d*)?(e[+-]?\d+)?")
    for mark, other in (".,", ",.")
}

_remembered = functools.lru_cache(maxsize=2**16)  # a long table repeats most of its cells

Line = tuple[int, dict[str, str]]


def read_erts(path: Path, suite: str | None = None) -> list[Dataset]:
    """One Dataset for each algorithm and suite. `suite` stands in where the file names none."""
    lines = list(_lines(path))
    mark = _decimal_mark(path, lines)
    tables: dict[tuple[str, str], dict[Problem, dict[float, float]]] = {}
    blank = []
    for number, cells in lines:
        try:
            function, dimension = (_whole(name, cells[name], mark) for name in _COLUMNS[:2])
            target = target_key(_number("target", cells["target"], mark))
            if cells["ert"].lower() in _UNKNOWN:
                blank.append(number)
                continue
            ert = _number("ert", cells["ert"], mark)
            if not (0 < target < math.inf and ert >= 1):
                raise ValueError("the target must be positive, and the ERT at least 1")
            its_suite = cells.get("suite", "").lower() or suite
            its_suite = its_suite or ("bbob-noisy" if function > 100 else "bbob")
            table = tables.setdefault(
                (cells.get("algorithm") or path.stem, its_suite), defaultdict(dict)
            )
            if table[function, dimension].setdefault(target, ert) != ert:
                raise ValueError("an earlier line gives another ERT for this case")
        except ValueError as error:
            raise InputError(f"{path}, line {number}: {error}") from None
    if not tables:
        raise InputError(f"{path} has the columns {','.join(_COLUMNS)}, but no ERT")
    notes = [
        f"{path}: {len(blank)} row(s) give no ERT and are left out, first in line {one}"
        for one in blank[:1]
    ]
    guessed = [name for name, _ in tables if not name.isascii() and name != path.stem]
    if guessed and encoding_of(path.read_bytes()) == GUESS:
        notes.append(
            f"{path} does not say how it is encoded, so the name {guessed[0]!r} is a guess; if it "
            "is wrong, save the file as UTF-8"
        )
    return [
        Dataset(name, its_suite, erts=dict(erts), warnings=notes, path=path)
        for (name, its_suite), erts in tables.items()
    ]


def _lines(path: Path) -> Iterator[Line]:
    """The rows below the header, by column. Titles, comments and empty rows are passed over."""
    wanted = f"{path} must be a CSV file with the columns {','.join(_COLUMNS)}"
    try:
        if path.suffix.lower() in SUFFIXES[3:] or path.stat().st_size > _MAX_BYTES:
            raise InputError(
                f"{wanted}, of at most {_MAX_BYTES // 10**6} MB; save the sheet as CSV"
            )
        text = read_text(path)
        header: list[str] = []
        reader = csv.reader(
            io.StringIO(text), delimiter=_delimiter(text), skipinitialspace=True, strict=False
        )
        for raw in reader:
            row = list(map(_cleaned, raw))
            if set(_COLUMNS) <= set(names := list(map(_column_name, row))):
                if any(names.count(name) > 1 for name in _COLUMNS):
                    raise InputError(f"{path}, line {reader.line_num}: a column is named twice")
                header = names
            elif header and any(row) and not _COMMENT.match(row[0]):
                if any(row[len(header) :]):
                    raise InputError(
                        f"{path}, line {reader.line_num}: more cells than the header has; is there "
                        "a comma in a number?"
                    )
                cells = dict.fromkeys(header, "") | dict(zip(header, row, strict=False))
                yield reader.line_num, cells
    except (OSError, csv.Error) as error:
        raise InputError(f"{wanted}: {error}") from None
    if not header:
        raise InputError(f"{wanted}, named in a header row")


def _delimiter(text: str) -> str:
    for line in text.split("\n", 100)[:100]:
        for delimiter in ",;\t| ":
            if set(_COLUMNS) <= {_column_name(_cleaned(cell)) for cell in line.split(delimiter)}:
                return delimiter
    return ","


@_remembered
def _cleaned(cell: str) -> str:
    text = unicodedata.normalize("NFC", cell)
    text = " ".join("".join(c for c in text if unicodedata.category(c) != "Cf").split())
    return re.sub(
        r"""^(?:="(.*)"|"(.*)"|'(.*?)'?)$""", lambda m: m[1] or m[2] or m[3] or "", text
    ).strip()


@_remembered
def _column_name(cell: str) -> str:
    name = cell.lower().lstrip("# ").rstrip(":*")
    return {"dim": "dimension", "d": "dimension", "f": "function", "funcid": "function"}.get(
        name, name
    )


@_remembered
def _digits(cell: str) -> str:
    text = unicodedata.normalize("NFKC", re.sub(r"\^?([⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+)", r"^\1", cell)).lower()
    text = re.sub(
        r"[\u2212\u2010-\u2013]", "-", re.sub(r"(?<=\d)[ '\u2019_](?=\d{3}(?!\d))", "", text)
    )
    return re.sub(r"^10\^", "1e", re.sub(r" ?[x×*·] ?10\^", "e", text))


def _decimal_mark(path: Path, lines: list[Line]) -> str:
    """Settled for the whole file by the numbers that can be read in one way only."""
    evidence: dict[str, tuple[int, str]] = {}
    doubtful = None
    for number, cells in lines:
        for text in (_digits(cells[name]) for name in _COLUMNS):
            if text.isdecimal():
                continue
            marks = [mark for mark, pattern in _NUMBER.items() if pattern.fullmatch(text)]
            if len(marks) == 1 and text.strip(".,"):
                evidence.setdefault(marks[0], (number, text))
            elif len(marks) == 2 and re.search("[.,]", text) and text.strip(".,"):
                doubtful = doubtful or (number, text)
    if len(evidence) == 2 or (doubtful and not evidence):
        number, text = doubtful if doubtful and not evidence else max(evidence.values())
        raise InputError(
            f"{path}, line {number}: cannot tell whether {text!r} has decimals or thousands; use a "
            "point for decimals throughout, no mark for thousands, and 1.234e0 for 1.234"
        )
    return next(iter(evidence), ".")


@_remembered
def _number(column: str, cell: str, mark: str) -> float:
    text = _digits(cell)
    if text in _NEVER:
        return math.inf
    if not (_NUMBER[mark].fullmatch(text) and re.match(r"\+?[.,]?\d", text)):
        raise ValueError(f"{column} must be a positive number, got {cell[:40]!r}")
    return float(text.replace("," if mark == "." else ".", "").replace(",", "."))


@_remembered
def _whole(column: str, cell: str, mark: str) -> int:
    value = _number(column, re.sub(r"(?i)^f_?(?=\d)|(?<=\d)-?d$", "", cell), mark)
    if not (value.is_integer() and value >= 1):
        raise ValueError(f"{column} must be a whole number from 1, got {cell[:40]!r}")
    return int(value)
