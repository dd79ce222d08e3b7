"""Solve a differential equation from time 0, or say why not."""

import warnings
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy.integrate import ODEintWarning, odeint, solve_ivp

from metapop_lib.numerics.checks import Floats, output_times

# Up to this many variables, methods that hold a dense square matrix are the faster ones.
MOST_DENSE = 300


def integrate(
    velocity: Callable[[Floats], Floats], start: Floats, times: ArrayLike, scale: ArrayLike
) -> Floats:
    """The state at each of `times`, as rows. `scale` is the natural size of each variable."""
    distinct, position = np.unique(np.r_[0.0, output_times(times)], return_inverse=True)
    if distinct.size == 1:
        return np.tile(start, (position.size - 1, 1))
    accuracy = {"rtol": 1e-10, "atol": 1e-13 * np.asarray(scale)}
    if start.size <= MOST_DENSE:
        # odeint steps in compiled code, which makes it fast enough to sit behind a slider.
        with warnings.catch_warnings(action="ignore", category=ODEintWarning):
            path, report = odeint(
                lambda x, _: velocity(x),
                start,
                distinct,
                mxstep=10**6,
                full_output=True,
                **accuracy,
            )
        solved, message = "successful" in report["message"], report["message"]
    else:
        result = solve_ivp(
            lambda _, x: velocity(x), (0, distinct[-1]), start, "DOP853", distinct, **accuracy
        )
        path, solved, message = np.transpose(result.y), result.success, result.message
    if not solved or not np.isfinite(path).all():
        raise RuntimeError(f"the differential equation could not be solved: {message}")
    return path[position[1:]]
