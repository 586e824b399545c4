"""The engine for a user's own problems."""

import contextlib
import math
import sys
from pathlib import Path

import numpy as np

from harness.engines.recorder import Recorder
from harness.engines.rows import Files
from harness.errors import TrialError
from harness.plan.experiment import Trial
from harness.source.own_suite import loaded
from solvers.arrays import Floats
from solvers.general import read_bounds
from solvers.user_function import as_number

_OPTIMUM_ROUNDING = 1e-6


class OwnEngine:
    def __init__(self, trial: Trial, scratch: Path) -> None:
        assert trial.settings.own_suite is not None
        with contextlib.ExitStack() as stack:
            problems = stack.enter_context(loaded(trial.settings.own_suite.source))
            self._problem, self._instance = problems[trial.id.function - 1], trial.id.instance
            self._optimum = self._problem.optimum_of(self._instance)
            self._mounted = stack.pop_all()
        self.bounds = read_bounds(self._problem.bounds)
        self.traits: dict[str, object] = {"name": self._problem.name}
        self.finished, self.lowest_seen = False, sys.float_info.max
        self._rng = trial.rng("noise")
        self._recorder = Recorder.outside_coco(
            trial.id.dimension, self._optimum, trial.settings.target, scratch
        )

    def evaluate(self, points: Floats) -> Floats:
        values = np.array([self._value(point) for point in points])
        self._recorder.record(points, values, int(values.argmin()))
        self.finished = self._recorder.finished
        if (noise := self._problem.noise) is not None:
            values = np.array(
                [as_number(noise(v, self._rng)) if v < math.inf else v for v in values.tolist()]
            )
        self.lowest_seen = min(self.lowest_seen, float(values.min()))
        return values

    def _value(self, point: Floats) -> float:
        """Outside its bounds the function may mean nothing, so it is not called there."""
        if (point < self.bounds[0]).any() or (point > self.bounds[1]).any():
            return math.inf
        try:
            value = self._problem.value(point.copy(), self._instance)
        except Exception as error:
            raise RuntimeError(f"the problem {self._problem.name!r} failed: {error!r}") from error
        if self._optimum is not None and value < self._optimum - _OPTIMUM_ROUNDING * max(
            1, abs(self._optimum)
        ):
            raise TrialError(
                f"{self._problem.name!r} goes below its stated optimum, {self._optimum}"
            )
        return value

    def recommend(self, point: Floats) -> None:
        self._recorder.recommend(point, self._value(point))

    def signal_restart(self) -> None:
        self._recorder.signal_restart()

    def finish(self) -> Files:
        return self._recorder.finish()

    def close(self) -> None:
        self._recorder.close()

    def remove_files(self) -> None:
        self._recorder.remove_files()
        self._mounted.close()  # only now, since the solver's own modules are mounted on top
