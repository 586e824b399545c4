from typing import Literal

import pytest

from solvers import SOLVERS, ParameterError
from solvers.parameters import from_function


def solve(
    problem,
    rng,
    size=3,
    *,
    rate: float = 1,
    label: str = "",
    greedy=False,
    mode: Literal["a", "b"] = "a",
    limit: "int | None" = None,
    shape=(1, 2),
    anything=None,
):
    pass


@pytest.mark.parametrize(
    ("name", "text", "value"),
    [
        ("size", "1e3", 1000),
        ("size", "12345678901234567891", 12345678901234567891),
        ("rate", "2", 2.0),
        ("label", "007", "007"),
        ("greedy", "False", False),
        ("greedy", "yes", True),
        ("mode", "b", "b"),
        ("limit", "4", 4),
        ("limit", "none", None),
        ("shape", "3,4", (3, 4)),
        ("anything", "0.5", 0.5),
        ("anything", "__import__('os')", "__import__('os')"),
    ],
)
def test_text_is_parsed_by_type(name, text, value):
    parsed = from_function(solve).resolve({name: text})[name]
    assert parsed == value and type(parsed) is type(value)


@pytest.mark.parametrize(
    "given", [{"size": "2.5"}, {"size": "inf"}, {"rate": "nan"}, {"greedy": "maybe"}, {"mode": "c"}]
)
def test_bad_text_names_the_parameter(given):
    with pytest.raises(ParameterError, match=f"{next(iter(given))} must be"):
        from_function(solve).resolve(given)


def test_signatures_are_checked():
    with pytest.raises(ParameterError, match="problem, rng"):
        from_function(lambda problem: None)
    with pytest.raises(ParameterError, match="'step' has no default"):
        from_function(lambda problem, rng, step: None).resolve({})
    assert from_function(lambda problem, rng, **rest: None).resolve({"k": "1"}) == {"k": 1}


@pytest.mark.parametrize("name", SOLVERS)
def test_every_number_of_a_built_in_solver_is_validated(name):
    for key, parameter in SOLVERS[name].parameters.items():
        with pytest.raises(ParameterError, match=key):
            SOLVERS[name].resolve({key: -1})
        if parameter.kind is float:
            with pytest.raises(ParameterError, match=key):
                SOLVERS[name].resolve({key: "inf"})


def test_evaporation_must_outrun_the_shrinking_scale():
    with pytest.raises(ParameterError, match="below rho"):
        SOLVERS["dasa"].resolve({"rho": 0.01})
