"""A parameter's value as JSON from which the same value, of the same type, can be made again."""

import math
from typing import Any

import numpy as np

from harness.source.fingerprint import as_json

_COLLECTIONS = {kind.__name__: kind for kind in (tuple, set, frozenset)}


def encoded(value: Any) -> Any:
    """What JSON lacks becomes an object with one key, which names the type."""
    kind = type(value)
    if kind is float and not math.isfinite(value):
        return {"float": str(value)}
    if value is None or kind in (bool, int, float, str):
        return value
    if kind is list:
        return list(map(encoded, value))
    if kind in _COLLECTIONS.values():
        items = list(map(encoded, value))
        return {kind.__name__: items if kind is tuple else sorted(items, key=str)}
    if kind is dict:
        return {"dict": [[encoded(key), encoded(item)] for key, item in value.items()]}
    if (kind is np.ndarray or isinstance(value, np.generic)) and value.dtype.kind in "biufU":
        shape = list(value.shape) if kind is np.ndarray else None
        return {"numpy": [value.dtype.str, shape, encoded(np.ravel(value).tolist())]}
    return {"object": as_json(value)}


def decoded(stored: Any) -> Any:
    """Raises ValueError for an object, of which only a description was kept."""
    if isinstance(stored, list):
        return list(map(decoded, stored))
    if not isinstance(stored, dict):
        return stored
    ((kind, content),) = stored.items()
    if kind == "float":
        return float(content)
    if kind == "dict":
        return dict(decoded(content))
    if kind == "numpy":
        values = np.array(decoded(content[2]), content[0])
        return values[0] if content[1] is None else values.reshape(content[1])
    if kind not in _COLLECTIONS:
        raise ValueError(content)
    return _COLLECTIONS[kind](decoded(content))
