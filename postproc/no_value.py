"""In COCO's files, two numbers stand for "no value". Everywhere else, that is infinity."""

import math

FOR_NAN, FOR_INFINITY = STAND_INS = 2e21, 3e21


def to_log(value: float) -> float:
    return value if math.isfinite(value) else FOR_NAN if math.isnan(value) else FOR_INFINITY


def from_log(value: float) -> float:
    return math.inf if value in STAND_INS or math.isnan(value) else value


def as_true_values(row: str) -> str:
    """Raises a value that would be read as a stand-in by one in its last digit."""
    for stand_in in STAND_INS:
        row = row.replace(f"{stand_in:+.9e}", f"{stand_in + 1e12:+.9e}")
    return row
