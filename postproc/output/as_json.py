"""Comparisons and rankings for programs. What is unbounded or undefined is null."""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

from postproc.analysis.comparison import Comparison
from postproc.analysis.league import League
from postproc.output import advice, case_tables, leagues, verdicts


def of_comparisons(comparisons: Sequence[Comparison], warnings: Sequence[str]) -> str:
    return _dumped({"comparisons": list(map(_whole, comparisons)), "warnings": warnings})


def of_league(league: League, warnings: Sequence[str]) -> str:
    overall = league.overall
    return _dumped(
        {
            "ranking": [leagues.row(overall, one) for one in overall.standings],
            "divisions": list(leagues.rows(league)),
            "comparisons": [_effects(one) for one in league.comparisons if one.problems],
            "warnings": warnings,
        }
    )


def _effects(comparison: Comparison) -> dict[str, Any]:
    return {
        "ours": comparison.ours.name,
        "theirs": comparison.theirs.name,
        "overall": asdict(comparison.overall),
        "dimensions": {str(d): asdict(one) for d, one in comparison.dimensions.items()},
    }


def _whole(comparison: Comparison) -> dict[str, Any]:
    lack, crossing = advice.lacking(comparison), comparison.crossing
    return _effects(comparison) | {
        "groups": {name: asdict(one) for name, one in comparison.groups.items()},
        "sentence": verdicts.verdict(comparison),
        "by_hypervolume": comparison.by_hypervolume and asdict(comparison.by_hypervolume.overall),
        "crossing": crossing and asdict(crossing),
        "more_trials": lack and {"per_problem": lack.trials, "commands": advice.commands(lack)},
        "crashed": dict(
            zip(("ours", "theirs"), (one.crashed for one in comparison.given), strict=True)
        ),
        "counts": comparison.counts,
        "cases": list(case_tables.rows(comparison)),
    }


def _dumped(document: Mapping[str, Any]) -> str:
    return json.dumps(_plain(document), indent=1, allow_nan=False) + "\n"


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _plain(one) for key, one in value.items()}
    if isinstance(value, list):
        return list(map(_plain, value))
    return None if isinstance(value, float) and not math.isfinite(value) else value
