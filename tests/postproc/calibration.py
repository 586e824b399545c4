"""How often verdicts err, and how often they find a true factor, on real runs.

    python -m tests.postproc.calibration FOLDER ... [--rounds N]

Each folder needs two repeats or more. Two of them are dealt at random to the two sides, on every
instance, so the sides are equal. A true factor is made by stretching one side's evaluations.
"""

import argparse
from collections import defaultdict
from dataclasses import replace

import numpy as np

from postproc import load
from postproc.analysis.comparison import compare
from postproc.analysis.effect import BETTER, WORSE
from postproc.dataset import Dataset, Runs, target_key

TABLE_TARGETS = (10.0, 1.0, 1e-1, 1e-2, 1e-3, 1e-5, 1e-7)  # those of the COCO archive's tables
AGAINST_TRIALS, AGAINST_ERTS = 1.3, 1.7


class Dealt(Runs):
    """Some of a pool's trials, whose evaluations are multiplied and then cut at the budget."""

    def __init__(self, pool, chosen, factor=1.0, budget=np.inf):
        totals = np.minimum(factor * pool.totals[chosen], budget)
        trials = [pool.trials[index] for index in chosen]
        vars(self).update(trials=trials, totals=totals, source=(pool, chosen, factor, budget))

    def hits(self, targets):
        pool, chosen, factor, budget = self.source
        hits = factor * pool.hits(targets)[:, chosen]
        return np.where(hits <= budget, hits, np.inf)


def deal(data, rng, instances=None, one_function=False):
    problems = [data.problems[rng.integers(len(data.runs))]] if one_function else data.problems
    sides = ({}, {})
    for problem in problems:
        places = defaultdict(list)
        for index, trial in enumerate(data.runs[problem].trials):
            places[trial.instance].append(index)
        drawn = rng.permuted(np.array(list(places.values())), axis=1)
        drawn = rng.permutation(drawn)[:instances]
        for side, chosen in zip(sides, drawn.T, strict=False):
            side[problem] = Dealt(data.runs[problem], chosen)
    return [replace(data, runs=side) for side in sides]


def stretched(data, factor=1.0, budget=None):
    settings = data.settings | {"budget": budget or data.settings["budget"]}
    runs = {
        problem: Dealt(*one.source[:2], factor, settings["budget"] * problem[1])
        for problem, one in data.runs.items()
    }
    return replace(data, runs=runs, manifest=data.manifest | {"settings": settings})


def as_table(data, factor=1.0):
    erts = {
        problem: {target_key(t): max(factor * runs.ert(t), 1.0) for t in TABLE_TARGETS}
        for problem, runs in data.runs.items()
    }
    return Dataset("table", data.suite_name, erts=erts)


def without_optimum(data):
    problems = [one | {"has_optimum": False} for one in data.manifest["own_suite"]["problems"]]
    return replace(data, manifest=data.manifest | {"own_suite": {"problems": problems}})


def has_verdict(ours, theirs):
    return compare(ours, theirs).test().verdict in (BETTER, WORSE)


def holds(effect, truth):
    return (effect.low or 0) <= truth <= (effect.high or np.inf)


def main_round(data, rng):
    """What happened against trials and against ERTs, by the name of the rate."""
    found = {}
    ours, theirs = deal(data, rng)
    for name, (one, other) in {
        "false": (ours, theirs),
        "false, 5 instances": deal(data, rng, instances=5),
        "false, one function": deal(data, rng, one_function=True),
    }.items():
        found[name] = has_verdict(one, other), has_verdict(one, as_table(other))
    slower = stretched(ours, AGAINST_TRIALS)
    tables = [as_table(theirs, factor) for factor in (AGAINST_ERTS, 1 / AGAINST_ERTS)]
    factor = rng.choice([AGAINST_ERTS, 1 / AGAINST_ERTS])
    found["holds"] = (
        holds(compare(slower, theirs).overall, AGAINST_TRIALS),
        holds(compare(ours, tables[int(factor < 1)]).overall, 1 / factor),
    )
    for verdict, sides, table in zip(
        (BETTER, WORSE), ((theirs, slower), (slower, theirs)), tables, strict=True
    ):
        found[f"finds {verdict}"] = tuple(
            compare(*pair).test().verdict == verdict for pair in (sides, (ours, table))
        )
    return found


def further_round(data, rng):
    ours, theirs = deal(data, rng)
    short, found = data.settings["budget"] / 10, {}
    for name, (one, other) in {
        "false, our budget a tenth": (stretched(ours, budget=short), theirs),
        "false, their budget a tenth": (ours, stretched(theirs, budget=short)),
    }.items():
        found[name] = has_verdict(one, other), has_verdict(one, as_table(other))
    found["false, any case"] = tuple(
        any(cell.verdict in (BETTER, WORSE) for cell in compare(ours, other).cells)
        for other in (theirs, as_table(theirs))
    )
    if data.manifest["own_suite"]:
        found["false, no optimum"] = has_verdict(*map(without_optimum, (ours, theirs))), np.nan
    return found


def rates(data, rounds, one_round=main_round):
    rng = np.random.default_rng(1)
    found = [one_round(data, rng) for _ in range(rounds)]
    return {name: np.mean([one[name] for one in found], axis=0) for name in found[0]}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+")
    parser.add_argument("--rounds", type=int, default=1000)
    parser.add_argument("--further", action="store_true", help="unequal budgets, and the cases")
    given = parser.parse_args()
    for folder in given.folders:
        measured = rates(load(folder), given.rounds, further_round if given.further else main_round)
        cells = (f"{name} {100 * a:.1f} / {100 * b:.1f}" for name, (a, b) in measured.items())
        print(folder, *cells, sep=" | ", flush=True)
