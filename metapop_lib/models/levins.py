"""Levins' patch occupancy model, with habitat loss and an Allee effect in colonisation."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from metapop_lib.numerics.checks import Floats, number, store
from metapop_lib.numerics.equilibrium import Equilibrium
from metapop_lib.numerics.ode import integrate
from metapop_lib.numerics.roots import all_roots


@dataclass(frozen=True)
class LevinsModel:
    """The occupied share p of many identical patches: dp/dt = c p s(p) (h - p) - e p.

    Colonists establish with probability s(p) = p / (a + p), or always when a = 0.

    Args:
        colonisation: c, the rate at which an occupied patch sends out colonists.
        extinction: e, the rate at which an occupied patch empties.
        habitat: h, the share of patches that are habitable.
        allee: a, the occupancy at which half of the colonists establish.

    Example:
        >>> model = LevinsModel(colonisation=0.5, extinction=0.2)
        >>> [(round(float(point.state[0]), 3), point.stable) for point in model.equilibria()]
        [(0.0, False), (0.6, True)]
    """

    colonisation: float
    extinction: float
    habitat: float = 1.0
    allee: float = 0.0

    def __post_init__(self) -> None:
        store(
            self,
            colonisation=number("colonisation", self.colonisation),
            extinction=number("extinction", self.extinction, strict=True),
            habitat=number("habitat", self.habitat, 0, 1),
            allee=number("allee", self.allee),
        )

    def velocity(self, occupancy: ArrayLike) -> Floats:
        """dp/dt at each occupancy."""
        p = np.asarray(occupancy)
        return p * self._growth(p)

    def trajectory(self, start: float, times: ArrayLike) -> Floats:
        """The occupancy at each of `times`, from `start` at time 0."""
        start = number("start", start, 0, self.habitat)
        return integrate(self.velocity, np.array([start]), times, scale=start or 1.0)[:, 0]

    def equilibria(self) -> list[Equilibrium]:
        """Every equilibrium, by rising occupancy, extinction first."""
        roots = all_roots(lambda p: float(self._growth(p)), np.linspace(0, self.habitat, 33))
        # At the threshold itself, rounding can leave a second copy of extinction.
        states = [0.0, *(p for p in roots if p > 1e-14)]
        return [Equilibrium.of_flow(p, self._slope(p), self.extinction) for p in states]

    def _growth(self, p: Floats | float) -> Floats:
        establishment = p / (self.allee + p) if self.allee else 1.0
        return np.asarray(self.colonisation * establishment * (self.habitat - p) - self.extinction)

    def _slope(self, p: float) -> float:
        # A step along the imaginary axis differentiates without subtracting.
        step = 1e-100
        return float(self.velocity(p + step * 1j).imag / step)
