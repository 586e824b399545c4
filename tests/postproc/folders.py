"""Small COCO folders in the format of 2009, and data sets, made up for tests."""

import numpy as np

from postproc.dataset import Dataset, Runs, Trial

# Three trials. To 1: (10 + 30 + 100) / 2 = 70. To 1e-8: (50 + 200 + 100) / 1 = 350.
BY_HAND = [
    [(1, 50), (10, 0.5), (50, 5e-9)],
    [(1, 8), (30, 1), (120, 0.25), (200, 0.25)],
    [(1, 90), (40, 4), (100, 4)],
]


def write_folder(
    folder, trials=BY_HAND, name="mine", functions=(1,), dimension=2, first_instance=1
):
    for function in functions:
        stem = f"data_f{function}/exp_f{function}_DIM{dimension}"
        (folder / stem).parent.mkdir(parents=True, exist_ok=True)
        text = "".join(
            "% evaluation | value | best | measured | best measured\n"
            + "".join(
                f"{count} {best:+.9e} {best:+.9e} +1.0e+00 +1.0e+00\n" for count, best in rows
            )
            for rows in trials
        )
        for suffix in ("dat", "tdat"):
            (folder / f"{stem}.{suffix}").write_text(text)
        ends = [
            f"{i}:{rows[-1][0]}|{rows[-1][1]:.1e}" for i, rows in enumerate(trials, first_instance)
        ]
        (folder / f"exp_f{function}.info").write_text(
            f"funcId = {function}, DIM = {dimension}, Precision = 1.000e-08, algId = '{name}'\n"
            f"% a comment\n{stem}.dat, {', '.join(ends)}\n",
            "utf-8",
        )
    return folder


def solved_after(*counts):
    return [[(1, 50), (count, 5e-9)] for count in counts]


QUICK, SLOW = solved_after(*range(100, 115)), solved_after(*range(1000, 1150, 10))


def made(lengths, budget=1e9, name="made", first=1, repeats=1):
    """In 2-D, with a row of run lengths for each function. A trial reaches all targets at once."""

    def trial(instance, length):
        end = (length, 5e-9) if length <= 2 * budget else (2 * budget, 500)
        rows = np.array([(1, 500), end], float)
        return Trial(instance, rows, rows, end[0])

    runs = {
        (function, 2): Runs([trial(*one) for one in enumerate(row, first) for _ in range(repeats)])
        for function, row in enumerate(lengths, 1)
    }
    return Dataset(name, "bbob", runs, manifest={"settings": {"budget": budget}})


def table(erts, name="table"):
    return Dataset(name, "bbob", erts={(f, 2): {1e-8: ert} for f, ert in enumerate(erts, 1)})
