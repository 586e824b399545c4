"""Small COCO folders in the format of 2009, written by hand."""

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
