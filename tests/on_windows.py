"""The main job, kills and a report, with no test framework: `make windows-check` runs it."""

import os
import subprocess
import sys
import time
from pathlib import Path

import psutil

SOLVER = """
import ctypes, os, time
def solve(problem, rng):
    problem(rng.uniform(-5, 5, (20, problem.dimension)))
    print("größe ∞")
    if os.environ.get("FAULTS") and problem.id_instance < 3:
        time.sleep(600) if problem.id_instance == 1 else os.abort()
    time.sleep(0.1)
"""


def run(*words, status=0, **options):
    ended = subprocess.run([sys.executable, "-m", *words], capture_output=True, **options)
    text = (ended.stdout + ended.stderr).decode("ascii", "replace")
    assert ended.returncode == status and "Traceback" not in text, (words, text.encode())
    return text


def contents(folder):
    return {p.relative_to(folder): p.read_bytes() for p in Path(folder).rglob("*") if p.is_file()}


def the_main_job():
    small = ["--functions", "101,108", "--dimensions", "2,5", "--budget", "500", "--name", "ΔASA"]
    for engine in ("coco", "fast"):
        assert "30" in run("harness.run", *small, "--engine", engine, "--output", f"é {engine}")
    said = run("postproc", "report", "é coco", "é fast", "--output", "report", "--cocopp")
    assert "times the evaluations" in said and Path("report/cocopp/index.html").exists()
    assert Path("report/index.html").stat().st_size > 1e6
    run("harness.run", "--suite", "bbob-biobj", "--solver", "random", "--functions", "1", "--quick")


def a_kill_and_resume():
    Path("mine.py").write_text(SOLVER, "utf-8")
    words = ["harness.run", "--solver", "mine.py:solve", "--functions", "101-104", "--dimensions"]
    words += ["2", "--jobs", "2", "--output"]
    run(*words, "whole")
    process = subprocess.Popen([sys.executable, "-m", *words, "killed"], stderr=subprocess.DEVNULL)
    while not list(Path("killed").glob("*.info")):
        assert process.poll() is None
        time.sleep(0.02)
    with next(Path("killed").glob("*.info")).open("rb"):  # a reader holds the next commit up
        workers = psutil.Process(process.pid).children(recursive=True)
        assert "running" in run("harness.status", "killed")
        assert "in use" in run(*words, "killed", status=2)
        process.kill()
    assert workers and not psutil.wait_procs(workers, 20)[1]
    assert "stopped" in run("harness.status", "killed")
    run("harness.run", "--resume", "killed")
    assert contents("killed") == contents("whole")


def crashes_and_time_outs():
    words = ["--solver", "mine.py:solve", "--functions", "101", "--dimensions", "2", "--instances"]
    words += ["1-3", "--trial-timeout", "3", "--no-repeat-check", "--output", "crashes"]
    text = run("harness.run", *words, status=1, env=os.environ | {"FAULTS": "1"})
    assert "timed out" in text and "2 of these 3 trials crashed" in text


def awkward_names():
    tiny = ["harness.run", "--functions", "101", "--dimensions", "2", "--budget", "5"]
    assert "allows no folder" in run(*tiny, "--output", "aux", status=2)
    long = "\\".join(["x" * 90] * 3)
    run(*tiny, "--output", long)
    assert "N=15" in run("postproc", "table", long)


if __name__ == "__main__":
    for check in (the_main_job, a_kill_and_resume, crashes_and_time_outs, awkward_names):
        check()
        print("passed:", check.__name__, flush=True)
