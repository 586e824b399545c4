"""Reads stored results, and makes tables, comparisons, figures and reports."""

from postproc.dataset import Dataset, InputError
from postproc.reader import load

__all__ = ["Dataset", "InputError", "load"]
