"""IOHprofiler's index files: JSON since `ioh` 0.3.3 or so, and .info files before."""

import json
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from postproc.dataset import InputError
from postproc.reading.info_files import fields_of
from postproc.reading.text import read_text

PATTERNS = ("IOHprofiler_f*.json", "IOHprofiler_f*.info")


@dataclass(frozen=True)
class Run:
    instance: int
    evaluations: float  # at least
    best: tuple[float, float]  # its evaluation and its value
    point: list[float] | None = None


@dataclass(frozen=True)
class Scenario:
    """The runs in one data file."""

    index: Path
    algorithm: str
    suite: str  # where the runs went through one
    function: int
    title: str
    is_maximised: bool
    dimension: int
    file: Path
    column: int  # of f - fopt
    decimals: int
    runs: list[Run]


def read_scenarios(index: Path) -> list[Scenario]:
    try:
        return list((_from_json if index.suffix == ".json" else _from_info)(index))
    except InputError:
        raise
    except (ValueError, LookupError, TypeError) as error:
        raise InputError(f"{index} is damaged or not IOHprofiler's ({error!r})") from None


def _from_json(path: Path) -> Iterator[Scenario]:
    index = _parsed(read_text(path))
    for one in index["scenarios"]:
        runs = [
            Run(
                int(run["instance"]),
                float(run["evals"]),
                (float(run["best"]["evals"]), _number(run["best"]["y"])),
                run["best"].get("x"),
            )
            for run in one["runs"]
        ]
        yield Scenario(
            path,
            str(index["algorithm"]["name"]),
            str(index.get("suite")),
            int(index["function_id"]),
            str(index["function_name"]),
            bool(index["maximization"]),
            int(one["dimension"]),
            path.parent / one["path"].replace("\\", "/"),
            index["attributes"].index("raw_y"),
            10,
            runs,
        )


def _parsed(text: str) -> Any:
    """ioh escapes nothing in the user's text, and writes numbers that JSON lacks."""

    def quoted(match: re.Match[str]) -> str:
        return f"{match[1]}{json.dumps(match[2])}"

    try:
        return json.loads(text)
    except ValueError:
        text = re.sub(
            r'("(?:name|info|path)": )"(.*?)"(?=, "info"|\}?,\s*$)', quoted, text, flags=re.M
        )
        text = re.sub(r"(?<=[:\[,] )(None|-?inf|-?nan)(?=[,\]}])", "null", text.replace("[", "[ "))
        return json.loads(text)


def _number(value: Any) -> float:
    return math.inf if value is None or math.isnan(float(value)) else float(value)


def _from_info(path: Path) -> Iterator[Scenario]:
    lines = [line.strip() for line in read_text(path).splitlines()]
    lines = [line for line in lines if line and not line.startswith("%")]
    for header, listed in zip(lines[::2], lines[1::2], strict=True):
        fields, (file, *entries) = fields_of(header), listed.split(",")
        runs = []
        for entry in filter(str.strip, entries):
            instance, evaluations, best = re.split("[:|;]", entry)[:3]
            # The count is that of the best point; the data file has the rest.
            runs.append(Run(int(instance), float(evaluations), (float(evaluations), _number(best))))
        yield Scenario(
            path,
            fields.get("algId", ""),
            fields.get("suite", ""),
            int(fields["funcId"]),
            fields.get("funcName", ""),
            fields.get("maximization", "F").upper().startswith("T"),
            int(fields["DIM"]),
            path.parent / file.strip().replace("\\", "/"),
            2,
            6,
            runs,
        )
