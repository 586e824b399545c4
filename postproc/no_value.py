"""In COCO's files, two numbers stand for "no value". Everywhere else, that is infinity."""

import math

FOR_NAN, FOR_INFINITY = STAND_INS = 2e21, 3e21


def to_log(value: float) -> float:
    return value if math.isfinite(value) else FOR_NAN if math.isnan(value) else FOR_INFINITY


def from_log(value: float) -> float:
    return math.inf if value in STAND_INS or math.isnan(value) else value
