"""Reads a file's text however it was saved, within limits far above any real data."""

import codecs
from collections.abc import Iterator
from pathlib import Path

from postproc.dataset import InputError
from postproc.paths import read_patiently

MAX_FILE_BYTES = 200_000_000
MAX_LINE_LENGTH = 1_000_000
GUESS = "cp1252"  # for what is not Unicode; only names and comments can be affected


def encoding_of(raw: bytes) -> str:
    if raw.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    for zeros, others, encoding in ((1, 0, "utf-16-le"), (0, 1, "utf-16-be")):  # without a mark
        if raw[zeros:8:2] == bytes(4) and all(raw[others:8:2]):
            return encoding
    try:
        raw.decode("utf-8")
    except UnicodeDecodeError:
        return GUESS
    return "utf-8-sig"


def decode(raw: bytes) -> str:
    return raw.decode(encoding_of(raw), "replace")


def read_text(path: Path) -> str:
    if path.exists() and (size := path.stat().st_size) > MAX_FILE_BYTES:
        raise InputError(too_large(path, size))
    return decode(read_patiently(path)).replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def too_large(name: object, size: int) -> str:
    return (
        f"{name} has {size / 1e6:.0f} MB; the limit for one file is {MAX_FILE_BYTES / 1e6:.0f} MB"
    )


def numbered_lines(path: Path) -> Iterator[tuple[int, str]]:
    text = read_text(path)
    if (zero := text.find("\0")) >= 0:
        number = text.count("\n", 0, zero) + 1
        raise InputError(f"{path}, line {number}: damaged by zero bytes, as after a power cut")
    start = number = 0
    while start < len(text):  # in pieces, since a list of all lines can take gigabytes
        end = text.find("\n", start + MAX_LINE_LENGTH)
        end = len(text) if end < 0 else end
        for line in text[start:end].split("\n"):
            number += 1
            if len(line) > MAX_LINE_LENGTH:
                raise InputError(
                    f"{path}, line {number}: over the limit of {MAX_LINE_LENGTH:,} characters"
                )
            yield number, line
        start = end + 1
