"""Which patches the colonists reach in a year of a simulation, and a simulation's array."""

from collections.abc import Callable, Iterator
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import csc_array

from metapop_lib.numerics.checks import Floats, Seed, count, generator, per_patch

Flags: TypeAlias = NDArray[np.bool_]

MOST_CELLS = 100_000_000
_SMALL = 300  # patches, up to which one dense product is the quickest way
_FEW_CELLS = 20_000  # scenarios × runs × patches, up to which a copy for each target is small
_FAINTEST = -60.0  # the least exponent in single precision: smaller numbers are slow to work with
_BLOCK = 32


class Colonists:
    """Compares each patch's pressure, Σⱼ strengthⱼ exp(-dⱼᵢ/δ) over occupied j, with a threshold.

    On a large network the sums are made in single precision, over occupied patches alone, and a
    scenario takes away only what it lacks. Each comparison that lies within the bound on their
    rounding error is made again in full, so the answer is that of the plain sum.
    """

    def __init__(self, distances: Floats, dispersal_distance: float, strength: Floats) -> None:
        self.distances, self.scale, self.strength = distances, dispersal_distance, strength
        self.kernel: np.ndarray
        if strength.size <= _SMALL:
            everywhere = np.arange(strength.size)
            self.kernel = self._weights(everywhere, everywhere)
            return
        self.kernel = np.empty(distances.shape, np.float32)
        for first in range(0, strength.size, _BLOCK):
            rows = self.kernel[first : first + _BLOCK]
            with np.errstate(over="ignore"):
                np.multiply(distances[first : first + _BLOCK], -1 / self.scale, out=rows)
            np.exp(np.maximum(rows, _FAINTEST, out=rows), out=rows)
        np.fill_diagonal(self.kernel, 0)

    def after(self, occupied: Flags, needed: Floats) -> Flags:
        """The patches that are occupied, or whose pressure is above what is needed.

        `occupied` has shape (scenarios, runs, patches), and `needed` (runs, patches).
        """
        patches = self.strength.size
        flat = occupied.reshape(-1, patches)
        if patches <= _SMALL and len(occupied) > 1 and occupied.size <= _FEW_CELLS:
            return self._after_in_scenarios(occupied, needed)
        if patches <= _SMALL:
            return occupied | ((flat @ self.kernel).reshape(occupied.shape) > needed)
        anywhere = np.logical_or.reduce(occupied)
        most = self._rough(anywhere)
        lacking = self._rough((anywhere ^ occupied).reshape(flat.shape)).reshape(occupied.shape)
        with np.errstate(over="ignore"):
            surplus = (most - needed / self.strength.max()).astype(np.float32) - lacking
        # Each of two sums rounds once for each term, and each term has its exponent's rounding.
        error = (patches + 400) * 2.0**-23 * most + 2 * patches * float(np.exp(_FAINTEST))
        reached = surplus > 0
        close = ((np.abs(surplus, out=surplus) <= error) & ~occupied).reshape(flat.shape)
        rows, targets = np.flatnonzero(close.any(axis=1)), np.flatnonzero(close.any(axis=0))
        sources = np.flatnonzero(flat[rows].any(axis=0))
        pressure = flat[rows][:, sources] @ self._weights(sources, targets)
        scenario, run = np.divmod(rows[:, None], len(needed))
        reached[scenario, run, targets] = pressure > needed[run, targets]
        return occupied | reached

    def _after_in_scenarios(self, occupied: Flags, needed: Floats) -> Flags:
        """No scenario reaches more than all of them together, so only those sums are made.

        That halves the time in a browser, where matrix products are slow.
        """
        reached = np.logical_or.reduce(occupied) @ self.kernel > needed
        run, target = np.nonzero(reached & ~np.logical_and.reduce(occupied))
        pressure = np.einsum("sij,ji->si", occupied[:, run], self.kernel[:, target])
        after = occupied.copy()
        after[:, run, target] |= pressure > needed[run, target]
        return after

    def _weights(self, sources: NDArray[np.intp], targets: NDArray[np.intp]) -> Floats:
        weights = kernel_between(self.distances, self.scale, sources, targets)
        return weights * self.strength[sources, None]

    def _rough(self, occupied: Flags) -> NDArray[np.float32]:
        """The pressure, over the greatest strength."""
        strength = (self.strength / self.strength.max()).astype(np.float32)
        if np.count_nonzero(occupied) > strength.size * max(2, len(occupied) / 16):
            return (occupied * strength) @ self.kernel
        row, source = np.divmod(np.flatnonzero(occupied), strength.size)
        return csc_array((strength[source], (row, source)), occupied.shape) @ self.kernel


def kernel_between(
    distances: Floats, scale: float, sources: NDArray[np.intp], targets: NDArray[np.intp]
) -> Floats:
    """exp(-distance / scale) from each source to each target, and 0 from a patch to itself."""
    block = np.empty((sources.size, targets.size))
    for first in range(0, sources.size, _BLOCK):  # a few rows at a time stay in the cache
        rows = sources[first : first + _BLOCK, None]
        gaps = distances.take(rows * len(distances) + targets)
        gaps[rows == targets] = np.inf
        np.exp(gaps / -scale, out=block[first : first + _BLOCK])
    return block


def stacked(
    futures: Callable[..., Iterator[Flags]],
    patches: int,
    start: ArrayLike,
    steps: int,
    runs: int,
    rng: Seed,
) -> Flags:
    """A model's `futures` with every patch kept, as one array of (runs, steps + 1, patches)."""
    steps, runs = count("steps", steps), count("runs", runs, 1)
    if runs * (steps + 1) * patches > MOST_CELLS:
        raise ValueError(
            f"runs × (steps + 1) × patches must be at most {MOST_CELLS:,}, "
            f"got {runs} × {steps + 1} × {patches}"
        )
    chance = per_patch("start", start, patches, 0, 1)
    states = futures(chance, steps, runs, np.ones((1, patches), bool), generator(rng))
    return np.stack([state[0] for state in states], axis=1)
