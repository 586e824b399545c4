"""The rows of .dat and .tdat files. A fault is named with its line."""

import array
import math
from pathlib import Path

import numpy as np

from postproc import no_value
from postproc.dataset import Floats, InputError
from postproc.reading.text import numbered_lines

Section = tuple[str, Floats]  # a header's text, and the rows of (evaluations, value) beneath it


def read_trials(path: Path, counts: int = 1, value: int = 2) -> list[Section]:
    """COCO's trials, whose headers may have several lines."""
    trials, text = [], ""
    for header, rows in read_sections(path, counts, value):
        text += header
        if len(rows):
            trials.append((text, rows))
            text = ""
    return trials


def read_sections(
    path: Path, counts: int = 1, value: int = 2, header: str | tuple[str, ...] = "%"
) -> list[Section]:
    """The first `counts` columns add up to the evaluations, and `value` is a column's index."""
    sections: list[tuple[str, array.array[float]]] = []
    width, last = 0, 0.0
    for number, line in numbered_lines(path):
        fields = line.split()
        if not fields:
            continue
        is_header = fields[0].startswith(header)
        if is_header or not sections:
            sections.append((f"{line}\n" * is_header, array.array("d")))
            width, last = 0, 0.0
        if is_header:
            continue
        width = width or len(fields)
        try:
            if len(fields) != width:
                raise ValueError(f"it has {len(fields)} columns, and the rows before it {width}")
            evaluations = float(fields[0]) + (float(fields[1]) if counts > 1 else 0)
            if not last <= evaluations < math.inf:
                raise ValueError(f"the evaluations go from {last:g} to {evaluations:g}")
            found = math.inf if fields[value] == "None" else float(fields[value])  # ioh's word
            sections[-1][1].extend((evaluations, found))
        except (ValueError, IndexError) as error:
            cause = error if isinstance(error, ValueError) else "the row is incomplete"
            raise InputError(
                f"{path}, line {number}: truncated or damaged: {cause}"[:400]
            ) from None
        last = evaluations
    return [(text, _with_infinity(np.frombuffer(rows).reshape(-1, 2))) for text, rows in sections]


def _with_infinity(rows: Floats) -> Floats:
    values = rows[:, 1]
    if len(values) and not values.max() < no_value.FOR_NAN:
        values[:] = list(map(no_value.from_log, values.tolist()))
    return rows
