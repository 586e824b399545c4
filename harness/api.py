"""The Python interface: `python -m harness.run` as a function."""

import sys
from collections.abc import Callable
from typing import Any

from harness import messages
from harness.errors import UsageError
from harness.experiment import Trial
from harness.options import Options, plan
from harness.runner import Outcome, run_experiments

__all__ = ["Options", "Outcome", "UsageError", "benchmark"]


def benchmark(
    solver: str | Callable[..., Any] = "dasa", *, quiet: bool = False, **options: Any
) -> list[Outcome]:
    """Run or resume a benchmark, and return an Outcome for each result folder.

    `solver` is what `--solver` takes, or a function, which may be defined in a notebook. The
    keywords are the fields of Options. Raises UsageError before any work starts; trials that
    fail are listed in `Outcome.failures`.
    """
    return run_options(Options(solver=solver, **options), quiet)


def run_options(options: Options, quiet: bool = False) -> list[Outcome]:
    experiments = plan(options)

    def announce(missing: list[list[Trial]]) -> None:
        if not quiet:
            print(messages.plan_text(experiments, missing, options), file=sys.stderr, flush=True)

    return run_experiments(experiments, options, announce, quiet=quiet)
