"""Solve a differential equation from time 0, or say why not."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy.integrate import solve_ivp

from metapop_lib.numerics.checks import Floats, output_times


def integrate(
    velocity: Callable[[Floats], Floats], start: Floats, times: ArrayLike, scale: ArrayLike = 1.0
) -> Floats:
    """The state at each of `times`, as rows. `scale` is the natural size of each variable."""
    distinct, position = np.unique(output_times(times), return_inverse=True)
    if distinct[-1] == 0:
        return np.tile(start, (position.size, 1))
    solution = solve_ivp(
        lambda _, state: velocity(state),
        (0.0, distinct[-1]),
        np.array(start),
        method="LSODA",
        t_eval=distinct,
        rtol=1e-10,
        atol=1e-13 * np.asarray(scale),
    )
    if not solution.success or not np.isfinite(solution.y).all():
        raise RuntimeError(f"the differential equation could not be solved: {solution.message}")
    return solution.y.T[position]
