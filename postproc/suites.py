"""What tables and figures need to know about each suite."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

# Those of the DASA paper's tables.
TARGETS = (10.0, 1.0, 1e-1, 1e-3, 1e-5, 1e-8)


@dataclass(frozen=True)
class Suite:
    groups: Mapping[str, range] = field(default_factory=dict)
    names: Sequence[str] = ()
    first_function: int = 1
    is_coco: bool = True
    threshold: float = 1e-8  # the error that counts as success
    checkpoints: Sequence[float] = ()  # evaluations per dimension
    zero_below: float = 0.0

    def title(self, function: int) -> str:
        index = function - self.first_function
        return (
            f"f{function} {self.names[index]}" if 0 <= index < len(self.names) else f"f{function}"
        )


def _names(text: str) -> list[str]:
    return text.split(", ")


_NOISELESS = Suite(
    {
        "separable": range(1, 6),
        "moderate conditioning": range(6, 10),
        "ill-conditioned": range(10, 15),
        "multimodal": range(15, 20),
        "weakly structured": range(20, 25),
    },
    _names(
        "sphere, separable ellipsoid, separable Rastrigin, Büche-Rastrigin, linear slope, "
        "attractive sector, step ellipsoid, Rosenbrock, rotated Rosenbrock, ellipsoid, discus, "
        "bent cigar, sharp ridge, different powers, Rastrigin, Weierstrass, Schaffer 10, "
        "Schaffer 1000, Griewank-Rosenbrock, Schwefel, Gallagher 101, Gallagher 21, "
        "Katsuura, Lunacek"
    ),
)
_NOISY_BASES = _names(
    "sphere, Rosenbrock, sphere, Rosenbrock, step ellipsoid, ellipsoid, diff. powers, Schaffer, "
    "Griewank-Ros., Gallagher"
)

_SUITES = {
    **dict.fromkeys(("bbob", "bbob-largescale", "bbob-mixint", "bbob-boxed"), _NOISELESS),
    "bbob-noisy": Suite(
        {
            "moderate noise": range(101, 107),
            "severe noise": range(107, 122),
            "severe noise, multimodal": range(122, 131),
        },
        [f"{base}, {noise}" for base in _NOISY_BASES for noise in ("Gauss", "uniform", "Cauchy")],
        first_function=101,
    ),
    "cec2008": Suite(
        names=_names("sphere, Schwefel 2.21, Rosenbrock, Rastrigin, Griewank, Ackley"),
        is_coco=False,
        threshold=1e-9,
        checkpoints=(50, 500, 5000),
    ),
    "cec2014": Suite(
        {
            "unimodal": range(1, 4),
            "multimodal": range(4, 17),
            "hybrid": range(17, 23),
            "composition": range(23, 31),
        },
        is_coco=False,
        checkpoints=(100, 1000, 10_000),
        zero_below=1e-8,  # the competition's rule
    ),
    "classic": Suite(
        names=_names("sphere, ellipsoidal, Ackley, Schwefel 1.2, Rosenbrock"),
        is_coco=False,
        threshold=1e-2,
    ),
}


def suite_named(name: str) -> Suite:
    return _SUITES.get(name, Suite())
