"""Two objectives: a real cocoex problem under COCO's `bbob-biobj` observer."""

import contextlib
import shutil
from pathlib import Path

import cocoex
import numpy as np

from harness.engines.coco_problems import open_problem, traits_of
from harness.engines.rows import BIOBJECTIVE_FOLDER, Files, biobjective_files
from harness.errors import incomplete_log
from harness.plan.experiment import TrialId
from harness.system import flush_c_streams
from postproc.suites import Suite
from solvers.arrays import Floats


class BiobjectiveEngine:
    finished = False  # there is no last target: the reference set can be beaten

    def __init__(self, suite: Suite, trial: TrialId, scratch: Path) -> None:
        self._problem, self._suite = open_problem(suite.name, *trial[:3])
        self.bounds = self._problem.lower_bounds, self._problem.upper_bounds
        self.traits = traits_of(self._problem)
        self._folder = scratch / BIOBJECTIVE_FOLDER
        self._folder.mkdir()
        with contextlib.chdir(self._folder):  # COCO's options take neither spaces nor accents
            self._observer = cocoex.Observer(
                "bbob-biobj", f"result_folder: trial {suite.observer_options}"
            )
            self._problem.observe_with(self._observer)
        flush_c_streams()
        self.lowest_seen = self._problem.best_observed_fvalue1

    def evaluate(self, points: Floats) -> Floats:
        values = np.array([self._problem(point) for point in points])
        self.lowest_seen = self._problem.best_observed_fvalue1
        flush_c_streams()  # this observer does not, and the process may die
        return values

    def recommend(self, point: Floats) -> None:
        self._problem.recommend(point)

    def signal_restart(self) -> None:
        self._observer.signal_restart(self._problem)

    def finish(self) -> Files:
        self.close()  # makes the observer write its last rows
        files = biobjective_files(self._folder)
        is_whole = all(text.endswith("\n") for text in files.values())
        if not (is_whole and "% evaluations" in files["adat"][-100:]):
            raise incomplete_log()
        return files

    def close(self) -> None:
        self._problem.free()

    def remove_files(self) -> None:
        shutil.rmtree(self._folder)
