"""A user's function on [0, 1], made safe to call on arrays and to differentiate."""

from collections.abc import Callable
from typing import Any

import numpy as np

from metapop_lib.numerics.checks import Floats

_STEP = 1e-5  # balances a three-point formula's error against rounding, at about 1e-10


class Shape:
    """A factor that depends on how full a patch is.

    Args:
        name: What to call it in an error message.
        function: Takes a number, or an array of them. None gives the line 1 + tilt * y.
        tilt: The slope of that line.
    """

    def __init__(self, name: str, function: Callable[[Any], Any] | None, tilt: float) -> None:
        if function is not None and not callable(function):
            raise ValueError(f"{name} must be a function of n/N, or None, got {function!r}")
        self.name, self.function, self.tilt = name, function, tilt
        if function is not None:
            probe = np.linspace(0, 1, 33)
            try:
                np.broadcast_to(function(probe), probe.shape)
            except (TypeError, ValueError):  # written for one number, with math or an if
                self.function = np.vectorize(function, otypes=[float])
            self(probe)

    def __call__(self, fullness: Floats) -> Floats:
        """The factor at each fullness."""
        if self.function is None:
            return 1 + self.tilt * fullness
        # A solver can step just outside [0, 1], where the function may not be defined.
        inside = np.clip(fullness, 0, 1)
        try:
            values = np.zeros(inside.shape) + np.asarray(self.function(inside), dtype=float)
        except (TypeError, ValueError, ArithmeticError) as error:
            raise ValueError(f"{self.name} must give a number for each n/N: {error}") from error
        bad = ~np.isfinite(values) | (values < -1e-12)
        if bad.any():
            raise ValueError(
                f"{self.name} must be finite and at least 0 between 0 and 1, "
                f"got {values[bad][0]} at {inside[bad][0]}"
            )
        return np.maximum(values, 0)

    def total_slope(self, fullness: Floats) -> Floats:
        """The derivative of y * shape(y), which turns a rate per head into a patch's total."""
        if self.function is None:
            return 1 + 2 * self.tilt * fullness
        step = np.where(fullness < 0.5, _STEP, -_STEP)
        here, near, far = (self(fullness + k * step) for k in range(3))
        return here + fullness * (4 * near - 3 * here - far) / (2 * step)
