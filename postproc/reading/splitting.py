"""Which of a folder's index files belong to one solver. A shared name is no proof of that."""

import itertools
import re
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

# Function, dimension and instance; then whatever tells one trial from another.
TrialKey = tuple[tuple[int, int, int], Hashable]
_BATCH = re.compile(r"batch[\W_]*\d+([\W_]*of[\W_]*\d+)?", re.IGNORECASE)  # in a name
_STRAY = 0.05  # the share of trials that batches may run twice, as in real archives


@dataclass(frozen=True)
class Listing:
    """What one index file lists under one name."""

    index: Path
    name: str
    trials: frozenset[TrialKey]
    experiment: str | None = None  # in our own folders: all that makes it this experiment


Part = list[Listing]


def split(listings: Sequence[Listing], folder: Path) -> list[Part]:
    ours = _grouped((one for one in listings if one.experiment), lambda one: one.experiment)
    others = [one for one in listings if not one.experiment]
    parts = list(ours)
    for alike in _grouped(others, lambda one: _BATCH.sub("", one.name)):
        named = _grouped(alike, lambda one: one.name)
        for part in named if _any_shared(named) else [alike]:
            parts += _by_place(part, folder)
    return sorted(parts, key=lambda part: (part[0].index, part[0].name))


def _grouped(listings: Iterable[Listing], key: Callable[[Listing], Hashable]) -> list[Part]:
    groups = defaultdict(list)
    for one in listings:
        groups[key(one)].append(one)
    return list(groups.values())


def _trials(part: Part) -> set[TrialKey]:
    return set().union(*(one.trials for one in part))


def _any_shared(parts: Sequence[Part]) -> bool:
    problems = [{problem for problem, _ in _trials(part)} for part in parts]
    return sum(map(len, problems)) > len(set().union(*problems))


def _by_place(part: Part, folder: Path) -> list[Part]:
    """Batches of one run share next to no instance, and copies share their very trials."""
    places = [_trials(one) for one in _grouped(part, lambda one: one.index.parent)]
    pairs = itertools.combinations([(one, {key for key, _ in one}) for one in places], 2)
    if not any(
        len(keys & others - {key for key, _ in a & b}) > _STRAY * min(len(keys), len(others))
        for (a, keys), (b, others) in pairs
    ):
        return [part]

    def below(one: Listing) -> Path:
        return folder.joinpath(*one.index.parent.relative_to(folder).parts[:1])

    return [one for inner in _grouped(part, below) for one in _by_place(inner, below(inner[0]))]
