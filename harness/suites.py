"""The benchmark suites, each with the protocol of its paper as the default."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

COCO_TARGET = 1e-8
_COCO_DIMENSIONS = (2, 3, 5, 10, 20, 40)


@dataclass(frozen=True)
class Protocol:
    dimensions: tuple[int, ...]
    instances: tuple[int, ...]
    repeats: int
    budget: float  # evaluations per dimension


@dataclass(frozen=True)
class Suite:
    name: str
    summary: str
    groups: Mapping[str, range]
    dimensions: Sequence[int]
    full: Protocol
    quick: Protocol
    target: float
    is_coco: bool = False
    bounds: tuple[float, float] | None = None  # given only where the user may change them

    @property
    def functions(self) -> range:
        groups = list(self.groups.values())
        return range(groups[0].start, groups[-1].stop)

    @property
    def instances(self) -> range:
        return range(1, 10_001 if self.is_coco else 2)


_BBOB_INSTANCES = (*range(1, 6), *range(71, 81))
_NOISY_INSTANCES = tuple(range(1, 16))

SUITES = {
    suite.name: suite
    for suite in (
        Suite(
            "bbob",
            "COCO's noiseless functions",
            {
                "separable": range(1, 6),
                "moderate conditioning": range(6, 10),
                "ill-conditioned": range(10, 15),
                "multimodal": range(15, 20),
                "weakly structured": range(20, 25),
            },
            _COCO_DIMENSIONS,
            Protocol(_COCO_DIMENSIONS, _BBOB_INSTANCES, 1, 1e6),
            Protocol((2, 5, 10), _BBOB_INSTANCES, 1, 1e3),
            COCO_TARGET,
            is_coco=True,
        ),
        Suite(
            "bbob-noisy",
            "COCO's noisy functions",
            {
                "moderate noise": range(101, 107),
                "severe noise": range(107, 122),
                "severe noise, multimodal": range(122, 131),
            },
            _COCO_DIMENSIONS,
            Protocol(_COCO_DIMENSIONS, _NOISY_INSTANCES, 1, 1e6),
            Protocol((2, 5, 10), _NOISY_INSTANCES, 1, 1e3),
            COCO_TARGET,
            is_coco=True,
        ),
        Suite(
            "cec2008",
            "CEC 2008 large-scale functions",
            {"unimodal": range(1, 3), "multimodal": range(3, 7)},
            range(2, 1001),
            Protocol((100,), (1,), 25, 5e3),
            Protocol((100,), (1,), 3, 5e2),
            target=0.0,  # its tables report errors far below any threshold
        ),
        Suite(
            "cec2014",
            "CEC 2014 functions (extra: cec2014)",
            {
                "unimodal": range(1, 4),
                "multimodal": range(4, 17),
                "hybrid": range(17, 23),
                "composition": range(23, 31),
            },
            (10, 30, 50, 100),
            Protocol((10, 30, 50, 100), (1,), 51, 1e4),
            Protocol((10,), (1,), 3, 1e3),
            target=1e-8,
        ),
        Suite(
            "classic",
            "sphere, ellipsoidal, Ackley, Schwefel 1.2 and Rosenbrock",
            {"classic": range(1, 6)},
            range(2, 1001),
            Protocol((20,), (1,), 50, 1.5e4),  # 3000 generations of 100
            Protocol((20,), (1,), 3, 1e3),
            target=1e-2,
            bounds=(-10.0, 10.0),
        ),
    )
}
