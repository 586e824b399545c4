"""A solver that notes all it asks for, and calls and ends in the way that it is told to."""

import ctypes
import multiprocessing
import os
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np


def solve(problem, rng, *, notes: str, calling: str, ending: str, when: str, first: str, best=()):
    def note(kind, points):
        with Path(notes).open("a") as file:
            file.writelines(f"{kind} {' '.join(map(repr, x))}\n" for x in points.tolist())

    def ask(points, compiled=False):
        if compiled and problem.number_of_objectives == 1:
            from solvers.seam import evaluate

            problem.run_compiled(evaluate, points[:0], np.empty(0))  # compiles
            in_turn(lambda: problem.run_compiled(evaluate, points, np.empty(len(points))), points)
        else:
            in_turn(lambda: problem(points[0] if len(points) == 1 else points), points)

    def in_turn(call, points, home=os.getpid()):  # noqa: B008 (the process that began)
        if os.getpid() == home:
            note("f", points)
            call()
        else:  # a child counts only what it was given
            call()
            note("f", points)

    def spend(points):
        if calling == "constraints" and problem.number_of_constraints:
            ask(points[:2])
            note("g", points[2:])
            problem.constraint(points[2:])
        elif calling == "single":
            for point in points:
                ask(point[None])
        elif calling == "thread":
            with ThreadPoolExecutor(1) as pool:
                pool.submit(ask, points).result()
        elif calling.startswith("forked"):
            ask(points[:1], "compiled" in calling)
            child = multiprocessing.get_context("fork").Process(
                target=ask, args=(points[1:], "compiled" in calling)
            )
            child.start()
            child.join()
        else:
            ask(points, calling == "compiled")

    low, high = problem.lower_bounds, problem.upper_bounds
    centre = problem.initial_solution

    def batch():
        return np.clip(centre + rng.normal(size=(7, len(low))) * (high - low) / 8, low, high)

    if when == "after":
        odd = {"centre": centre, "outside": 3 * high, "nan": centre * np.nan, "huge": high * 1e200}
        ask(odd[first][None].astype(float))
        for _ in range(3):
            spend(batch())
    if ending == "target" and len(best):
        spend(np.tile(best, (7, 1)))
    while ending in ("budget", "target"):
        spend(batch())
    if ending == "exception":
        raise ArithmeticError
    if ending == "exit":
        sys.exit(0)
    if ending == "segfault":
        ctypes.string_at(0)
    if ending == "time-out":
        time.sleep(600)


def small():
    return {"name": "a", "function": lambda x: float(x @ x), "bounds": [(-1, 2)] * 2, "optimum": 0}


def large():
    return {
        "name": "a",
        "function": lambda x: 1e24 * (1 + float(x @ x) / 1e46),
        "bounds": [(-1e23, 2e23)] * 2,
        "optimum": 1e24,
    }
