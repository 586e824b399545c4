import cocoex
import ioh
import numpy as np
import pytest

import postproc
from postproc import InputError, load
from postproc.cli import main
from postproc.reading.ert_csv import read_erts
from postproc.suites import is_same_problem
from tests.postproc.folders import QUICK, SLOW, write_folder
from tests.support import published_file


def logged(root, problem, *runs, name="mine", **options):
    logger = ioh.logger.Analyzer(root=str(root), folder_name="run", algorithm_name=name, **options)
    problem.attach_logger(logger)
    for points in runs:
        for point in points:
            problem(point)
        problem.reset()
    logger.close()
    return root


def test_ioh_with_overflows_and_an_awkward_name(tmp_path):
    sphere, far = ioh.get_problem(1, 1, 2), [1e200, 0.0]
    name = r'ES "\mu"'
    data = load(logged(tmp_path, sphere, [far, sphere.optimum.x], [far] * 2, [[0, 0]], name=name))
    assert data.name == name and not data.warnings
    assert data.runs[1, 2].totals.tolist() == [2, 2, 1] and data.ert((1, 2), 1e-8) == 5


def test_ioh_with_few_rows(tmp_path):
    sphere, rarely = ioh.get_problem(1, 1, 2), [ioh.logger.trigger.Each(2)]
    data = load(logged(tmp_path, sphere, [[1, 1]], [[0, 0], sphere.optimum.x], triggers=rarely))
    assert data.runs[1, 2].hits([1e-8])[0][-1] == 2


@pytest.mark.parametrize(
    ("problem", "suite"),
    [
        (ioh.get_problem(2, 3, 4), "bbob"),
        (ioh.get_problem(2, 3, 5, ioh.ProblemClass.SBOX), "bbob-boxed"),
        (ioh.problem.ManyAffine(3, 2), "ma-bbob"),
    ],
    ids=["BBOB", "SBOX", "MA-BBOB"],
)
def test_iohs_problem_classes(tmp_path, problem, suite):
    data = load(logged(tmp_path, problem, [problem.optimum.x * 0, problem.optimum.x]))
    assert data.suite_name == suite and data.ert(data.problems[0], 1e-7) == 2
    assert main(["table", str(tmp_path)]) == 0


def test_iohs_older_layout():
    data = load(published_file("ioh-old-format"))
    assert (data.problems, data.suite_name, data.warnings) == ([(1, 5), (2, 5)], "bbob", [])
    assert data.ert((1, 5), 13.0) == 4 and data.runs[1, 5].totals.tolist() == [10_000]


def test_rounded_rows_reach_no_target_early(tmp_path):
    (tmp_path / "IOHprofiler_f4_i1.info").write_text(
        'suite = "BBOB", funcId = 4, funcName = "Bueche_Rastrigin", DIM = 2, algId = "old"\n'
        "%\na.dat, 1:9|2e-09"
    )
    (tmp_path / "a.dat").write_text(
        '"function evaluation" "f" "best"\n5 0.000000 0.000000\n9 0 0\n'
    )
    assert [load(tmp_path).ert((4, 2), target) for target in (1e-5, 1e-8)] == [5, 9]


@pytest.mark.parametrize("names", [("ALG", "ALG"), ("A", "B"), ("ES-1", "ES-2")])
def test_two_solvers_under_one_parent_stay_two(tmp_path, names):
    for place, trials, name in zip("ab", (QUICK, SLOW), names, strict=True):
        for function in (1, 2):
            write_folder(tmp_path / place / f"batch{function}", trials, name, [function])
    with pytest.raises(InputError, match=r"mixes experiments.*/a, and of .*/b\."):
        load(tmp_path)
    effect = postproc.compare(tmp_path).overall
    assert (effect.ratio, effect.problems) == (pytest.approx(0.1), 2)


def test_batches_stay_one(tmp_path):
    for first in (1, 16):
        write_folder(tmp_path / str(first), QUICK, f"ALG_batch{first}", first_instance=first)
    assert len(load(tmp_path).runs[1, 2]) == 30


def test_iohs_folder_of_two_algorithms(tmp_path):
    for name in "ab":
        logged(tmp_path, ioh.get_problem(1, 1, 2), [[0, 0]], name=name)
    assert sorted(postproc.rank(tmp_path).order) == ["a", "b"]


def test_an_experiment_that_is_there_twice_is_packed_with_a_warning(tmp_path, capsys):
    write_folder(write_folder(tmp_path / "in" / "a", QUICK).with_name("b"), SLOW)
    assert main(["pack", str(tmp_path / "in"), "--output", str(tmp_path / "out.zip")]) == 0
    said = capsys.readouterr().err
    assert "2 experiments" in said and "15 trials on each problem, not 30" in said


@pytest.mark.parametrize(
    ("suites", "dimension"),
    [
        (("bbob", "bbob-largescale"), 20),
        (("bbob", "bbob-largescale"), 40),
        (("bbob-biobj", "bbob-biobj-ext"), 3),
    ],
)
def test_which_problems_two_suites_share(suites, dimension):
    one, other = (
        cocoex.Suite(name, "instances: 2,7", f"dimensions: {dimension}") for name in suites
    )
    x = np.random.default_rng(0).uniform(-4, 4, dimension)
    for index in range(len(one)):
        is_same = np.allclose(one[index](x), other[index](x), rtol=1e-9)
        assert is_same == is_same_problem(*suites, index // 2 + 1, dimension)


def test_suites_are_compared_on_what_they_share(tmp_path):
    write_folder(tmp_path / "a", QUICK, functions=(1, 9), dimension=20)
    for info in write_folder(tmp_path / "b", SLOW, "B", (1, 9), 20).glob("*.info"):
        info.write_text("suite = 'bbob-largescale', " + info.read_text())
    result = postproc.compare(tmp_path / "a", tmp_path / "b")
    assert {row["function"] for row in result.rows} == {1} and "1 of its 2" in result.warnings[0]


def test_a_name_in_a_table_is_whole_or_said_to_be_a_guess(tmp_path):
    header, path = "algorithm,function,dimension,target,ert\n", tmp_path / "a.csv"
    path.write_text(header + "my\u00a0ES,1,2,1,5\nmy ES,2,2,1,5\n", "utf-8")
    assert [one.name for one in read_erts(path)] == ["my ES"]
    path.write_bytes((header + "Рой,1,2,1,5\n").encode("cp1251"))
    assert "save the file as UTF-8" in read_erts(path)[0].warnings[0]


def test_solvers_that_share_little_or_nothing_stay_two(tmp_path):
    write_folder(tmp_path / "one" / "a", QUICK, "ALG", (1, 2, 3))
    write_folder(tmp_path / "one" / "b", SLOW, "ALG", (3, 4, 5))
    for function, name in ((1, "DE-10"), (2, "DE-500")):
        logged(tmp_path / "two", ioh.get_problem(function, 1, 2), [[0, 0]], name=name)
    for name in ("one", "two"):
        with pytest.raises(InputError, match="mixes experiments"):
            load(tmp_path / name)
