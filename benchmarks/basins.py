"""basins() beside the obvious way to draw them: one solve_ivp for each start."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.integrate import solve_ivp

from benchmarks.measuring import GOAL_HEADINGS, figure, goal, measure, table
from metapop_lib import TwoPatchModel

RESOLUTION = 160
# The loop is slow, so it does a random twentieth of the grid.
SAMPLE = np.random.default_rng(0).choice(RESOLUTION**2, RESOLUTION**2 // 20, replace=False)


def ours(resolution: int = RESOLUTION) -> Callable[[], Any]:
    TwoPatchModel(1, 0.3, 0.02).basins(2)
    return lambda: TwoPatchModel(1, 0.3, 0.02).basins(resolution)


def loop() -> Callable[[], Any]:
    def velocity(_: float, state: Any) -> list[float]:
        x, y = state
        move = 0.02 * (y - x)
        return [x * (x - 0.3) * (1 - x) + move, y * (y - 0.3) * (1 - y) - move]

    grid = np.linspace(0, 1, RESOLUTION)
    starts = np.column_stack([grid[SAMPLE % RESOLUTION], grid[SAMPLE // RESOLUTION]])
    return lambda: np.array([solve_ivp(velocity, (0, 200), start).y[:, -1] for start in starts])


def report() -> str:
    slow = measure(loop, repeats=2)
    assert slow is not None
    rows = [["`solve_ivp` loop", "", f"{figure(20 * slow.run)} (from 5% of the grid)", ""]]
    goals = []
    for name, numba, target in [("with numba", True, 500), ("without numba", False, 100)]:
        fast = measure(ours, repeats=7, numba=numba)
        assert fast is not None
        labels = fast.result.attractor.ravel()[SAMPLE]
        ends = np.array([point.state for point in fast.result.attractors])[labels]
        same = (labels >= 0) & (np.abs(ends - slow.result).max(axis=1) < 0.02)
        # The loop's loose tolerance can put a start next to a boundary on the wrong side.
        if same.mean() < 0.995:
            raise RuntimeError(f"basins {name} agrees with solve_ivp at only {same.mean():.1%}")
        agreement = f"{same.sum():,} of {same.size:,}"
        rows.append([f"`basins`, {name}", figure(fast.set_up), figure(fast.run), agreement])
        goals.append(goal(f"Basins {name}: speed", 20 * slow.run / fast.run, target, "×", True))
    timings = table(["Method", "Set-up (s)", "Run (s)", "Starts that agree with the loop"], rows)
    return f"{table(GOAL_HEADINGS, goals)}\n\n{timings}"
