"""Black-box optimisers. They know nothing of COCO, files or processes."""

from solvers.general import Result, minimize
from solvers.parameters import ParameterError
from solvers.problem import Problem
from solvers.registry import SOLVERS

__all__ = ["SOLVERS", "ParameterError", "Problem", "Result", "minimize"]
