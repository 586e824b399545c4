"""Bootstrap intervals, summaries, and the correction of many tests."""

import functools
import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from postproc.dataset import Floats, Runs, expected_running_time

RESAMPLES = 2000


@functools.lru_cache(maxsize=64)
def resamples(size: int, seed: int, stream: int = 0) -> NDArray[np.int64]:
    """Indices of trials drawn with replacement. Streams are independent."""
    return np.random.default_rng([seed, stream]).integers(size, size=(RESAMPLES, size))


def bootstrap_ert(runs: Runs, target: float, seed: int) -> Floats:
    """A resample without a success has an infinite ERT."""
    chosen = resamples(len(runs), seed)
    return expected_running_time(runs.hits([target])[0][chosen], runs.totals[chosen])


def percentiles(values: Floats, points: Sequence[float]) -> list[float]:
    """Always one of the values, since nothing lies between a number and infinity."""
    return np.percentile(values, points, method="inverted_cdf").tolist()


def summarise(values: Floats) -> dict[str, float]:
    """RRSE is as Șerbencu et al. define it: sqrt(sum e^2 / sum (e - mean)^2)."""
    if not len(values):
        return dict.fromkeys(("best", "worst", "median", "mean", "std", "rrse"), math.nan)
    with np.errstate(all="ignore"):
        squares = np.sum((values - values.mean()) ** 2)
        return {
            "best": float(values.min()),
            "worst": float(values.max()),
            "median": float(np.median(values)),
            "mean": float(values.mean()),
            "std": float(np.sqrt(squares / (len(values) - 1))),
            "rrse": float(np.sqrt(np.sum(values**2) / squares)),
        }


def corrected(p_values: Sequence[float]) -> list[float]:
    """Benjamini and Hochberg's correction, which bounds the expected share of false findings.

    Where nothing differs, it also bounds the chance of any finding. Bonferroni's could show
    nothing in the many archived data sets that have five trials.
    """
    if not p_values:
        return []
    from scipy.stats import false_discovery_control  # takes a second to import

    return false_discovery_control(p_values).tolist()
