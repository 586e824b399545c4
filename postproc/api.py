"""The Python interface, and the steps that it shares with the commands."""

import math
import os
from collections.abc import Sequence
from pathlib import Path

from postproc.analysis import area, comparison, curves
from postproc.analysis.effect import MARGIN, Effect, Terms
from postproc.analysis.league import League
from postproc.dataset import Dataset, InputError
from postproc.output.formats import file_name
from postproc.output.results import Ranking, Report, Verdict
from postproc.paths import real, unlimited
from postproc.reading.inputs import Request, Source, gather
from postproc.reading.published import default_reference
from postproc.reading.reader import load, only

__all__ = ["Dataset", "Effect", "InputError", "compare", "load", "rank", "report", "score"]

Numbers = Sequence[int] | None
Targets = Sequence[float] | None
Names = str | Sequence[str]
Sources = Source | Sequence[Source]


def compare(
    ours: Sources,
    theirs: Sources | None = None,
    *,
    published: str | None = None,
    labels: Names = (),
    functions: Numbers = None,
    dimensions: Numbers = None,
    targets: Targets = None,
    seed: int = 1,
    budget: float | None = None,
    margin: float = MARGIN,
) -> Verdict:
    """`ours` against a folder, archive, CSV of ERTs or published name; by default, best 2009.

    The result's `overall` is the answer. `budget` is in evaluations per dimension.
    """
    if theirs is not None and published is not None:
        raise InputError("compare takes either another source or a published name")
    terms = Terms(_ordered(targets), budget, margin, seed)
    sources = [_single(one) for one in (ours, theirs) if one is not None]
    loaded = gather(
        Request(sources, _listed(published or ()), None, _listed(labels), functions, dimensions)
    )
    named = [one for one in loaded if not one.is_published]
    if len(named) > (2 if published is None else 1):
        raise InputError(f"the inputs hold {len(named)} algorithms; `rank` takes several")
    return Verdict(answerable(loaded[0], comparisons(loaded[:2], terms))[0])


def rank(
    *sources: Sources,
    published: Names = (),
    labels: Names = (),
    functions: Numbers = None,
    dimensions: Numbers = None,
    targets: Targets = None,
    budget: float | None = None,
    margin: float = MARGIN,
) -> Ranking:
    """A league table of the sources, given one by one or as a list."""
    terms = Terms(_ordered(targets), budget, margin)
    flat = [one for source in sources for one in _sources(source)]
    loaded = gather(Request(flat, _listed(published), None, _listed(labels), functions, dimensions))
    return Ranking(ranked(loaded, terms))


def score(
    source: Sources,
    *,
    functions: Numbers = None,
    dimensions: Numbers = None,
    targets: Targets = None,
    budget: float | None = None,
) -> float:
    """The area under the ECDF of log(evaluations): 0 if nothing is reached, 1 if all at once.

    Scores are comparable on the same problems, targets and budget.
    """
    terms = Terms(_ordered(targets), budget)
    request = Request([_single(source)], functions=functions, dimensions=dimensions)
    data = only(gather(request), source)
    if not data.has_targets:
        raise InputError(
            f"the trials in {data.path} have no times to targets, and so no score of their own; "
            "that takes a known optimum, or a reference hypervolume. Compare it with a rival"
        )
    if data.missing:  # the quick trials end first
        raise InputError(f"{data.path} lacks {data.missing} planned trials; finish the run first")
    limits = {d: data.whole.budget(d) if budget is None else budget * d for d in data.dimensions}
    chosen = curves.targets_of([data], terms.targets)
    scored = data.timed
    return area.of_trials(scored, {one: limits[one[1]] for one in scored.problems}, chosen).value


def report(
    sources: Sources,
    output: str | os.PathLike[str] | None = None,
    *,
    published: Names = (),
    labels: Names = (),
    functions: Numbers = None,
    dimensions: Numbers = None,
    targets: Targets = None,
    seed: int = 1,
    cocopp: bool = False,
    budget: float | None = None,
    margin: float = MARGIN,
) -> Report:
    """Write the report on the first source to `output`/index.html."""
    from postproc.output.report import ReportOptions, write_report  # matplotlib is slow to import

    terms = Terms(_ordered(targets), budget, margin, seed)
    loaded = gather(
        Request(_sources(sources), _listed(published), None, _listed(labels), functions, dimensions)
    )
    made, options = comparisons(loaded, terms), ReportOptions(terms, cocopp)
    return Report(write_report(loaded[0], made, report_folder(loaded[0], output), options), made)


def comparisons(loaded: Sequence[Dataset], terms: Terms) -> list[comparison.Comparison]:
    """The first against each of the others, or else against its suite's reference."""
    others = loaded[1:] or filter(None, [default_reference(loaded[0].suite_name)])
    return [comparison.compare(loaded[0], other, terms) for other in others]


def answerable(data: Dataset, made: Sequence[comparison.Comparison]) -> list[comparison.Comparison]:
    if not made:
        raise InputError(f"no data is published for {data.suite_name}; name another result folder")
    if not any(one.problems for one in made):
        is_own = data.manifest.get("own_suite")
        shared = "problem, instance and target" if is_own else "function, dimension and target"
        raise InputError(f"nothing to compare: no {shared} is in both")
    return [one for one in made if one.problems]


def ranked(loaded: Sequence[Dataset], terms: Terms) -> League:
    # The paper's tables come unasked with DASA's trials.
    asked = [one for one in loaded if one.runs or one.is_reference or not one.is_published]
    return League(asked, terms)


def report_folder(data: Dataset, output: str | os.PathLike[str] | None) -> Path:
    name = file_name(real(data.path).name if data.path else data.name)
    return unlimited(Path(output or Path("reports", name)))


def _listed(names: Names) -> list[str]:
    return [names] if isinstance(names, str) else list(names)


def _sources(sources: Sources) -> list[Source]:
    return [sources] if isinstance(sources, Dataset | str | os.PathLike) else list(sources)


def _single(sources: Sources) -> Source:
    """`harness.benchmark` returns a list, even of one."""
    if len(listed := _sources(sources)) != 1:
        raise InputError(f"expected one result, got {len(listed)}; `rank` takes several")
    return listed[0]


def _ordered(targets: Targets) -> Targets:
    if targets is not None and not (len(targets) and all(0 < one < math.inf for one in targets)):
        raise InputError(f"targets must be positive numbers, got {targets!r}")
    return None if targets is None else sorted(set(map(float, targets)), reverse=True)
