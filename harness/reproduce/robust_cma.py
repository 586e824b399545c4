"""The score of `robust-cma` on the noisy suite, against the best of BBOB-2009."""

from collections.abc import Iterator, Mapping

from harness.plan.options import Options
from harness.reproduce.study import Part, Study
from postproc import Dataset
from postproc.analysis import score
from postproc.output import cautions
from postproc.output.formats import Table
from postproc.reading.published import BEST_2009, best_of

# The same score of the best published entry, IPOP-saACM (Loshchilov, Schoenauer and Sebag, 2012).
_BEST_PUBLISHED = {5: 1.60, 20: 1.03}


def experiments(study: Study) -> dict[str, Options]:
    """Functions without a cell are not run."""
    reference, parts = best_of(BEST_2009, "bbob-noisy"), {}
    for dimension in study.dimensions or ([5] if study.quick else [5, 20]):
        parts[f"{dimension}d" + f"_without_{study.without}" * bool(study.without)] = Options(
            solver="robust-cma",
            parameters={study.without: False} if study.without else {},
            functions=sorted({function for function, _ in score.cells(reference, dimension)}),
            dimensions=dimension,
            instances=study.instances or ("1-3" if study.quick else "1-15"),
            budget=1e4 if study.quick else score.BUDGET,
            engine=study.engine,
        )
    return parts


def summary(study: Study, data: Mapping[str, Dataset]) -> Iterator[Part]:
    reference, rows = best_of(BEST_2009, "bbob-noisy"), []
    for one in data.values():
        (dimension,) = one.dimensions
        found = score.against(one, reference, dimension)
        yield Table(
            f"{dimension}-D: ERT / best ERT of 2009, the geometric mean of each function's cells",
            ("function", "ratio"),
            [[one.suite.title(f), f"{ratio:.2f}"] for f, ratio in found.by_function.items()],
        )
        yield from cautions.gaps(one)
        rows.append(
            [
                str(dimension),
                str(found.cells),
                f"{found.value:.2f}",
                "{:.2f} to {:.2f}".format(*found.interval),
                f"{_BEST_PUBLISHED[dimension]:.2f}" if dimension in _BEST_PUBLISHED else ".",
            ]
        )
    columns = ("D", "cells", "score", "95% interval", "best published entry")
    yield Table("Score (lower is better; the best of 2009 scores 1)", columns, rows)
    if study.quick:
        yield "With --quick, the budget is a tenth of the score's, and the trials are few."
