"""DASA's parameters and presets."""

import math
from dataclasses import dataclass
from typing import Any, Literal

from solvers.parameters import require


@dataclass(frozen=True)
class DasaParameters:
    """The defaults are as printed by Korošec and Šilc (2009). docs/solvers.md explains each."""

    m: int = 30
    rho: float = 0.2
    s_plus: float = 0.01
    s_minus: float = 0.02
    epsilon: float = 1e-15
    b: int = 10
    max_restarts: int = 1000
    s_global: float = 10.0
    reach: float = 1.0
    pheromone: Literal["density", "mass"] = "density"
    zero_paths: int | None = None
    omega: Literal["ant", "coordinate"] = "ant"
    elitism: Literal["none", "a", "b"] = "none"
    alpha: float = 0.0
    counters: bool = False

    def __post_init__(self) -> None:
        ranges = {
            "m": (2 <= self.m <= 10_000, "from 2 to 10000"),
            "rho": (0 < self.rho < 1, "between 0 and 1"),
            "s_plus": (0 <= self.s_plus <= 1, "from 0 to 1"),
            # Otherwise the scale s_global - s_local can turn negative (section 2.3).
            "s_minus": (0 <= self.s_minus < self.rho, f"at least 0 and below rho = {self.rho}"),
            "epsilon": (1e-300 <= self.epsilon < math.inf, "finite and at least 1e-300"),
            "b": (2 <= self.b <= 1_000_000, "from 2 to 1000000"),
            "max_restarts": (self.max_restarts >= 0, "at least 0"),
            "s_global": (0 < self.s_global < math.inf, "positive and finite"),
            "reach": (0 < self.reach <= 1000, "above 0 and at most 1000"),
            "zero_paths": (0 <= (self.zero_paths or 0) <= 10**6, "none, or from 0 to 1000000"),
            "alpha": (0 <= self.alpha < 1, "at least 0 and below 1"),
        }
        for name, (valid, wanted) in ranges.items():
            require(valid, f"{name} must be {wanted}, got {getattr(self, name)}")


# Fitted to the authors' 2009 data. It is not their code.
FITTED_2009: dict[str, Any] = {"s_global": 1.0, "reach": 0.5, "pheromone": "mass", "zero_paths": 16}

# As printed in section 3.2 of the elitist paper.
ELITIST_PAPER: dict[str, Any] = {"m": 10, "s_plus": 0.02, "s_minus": 0.01, "omega": "coordinate"}
