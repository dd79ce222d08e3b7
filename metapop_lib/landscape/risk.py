"""Run models on from the last survey, with every patch and with patches removed."""

import reprlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from metapop_lib.landscape.model import MOST_CELLS, SpatialModel
from metapop_lib.landscape.surveys import filled, latest
from metapop_lib.numerics.checks import Seed, count, generator
from metapop_lib.numerics.progress import progress_line


@dataclass(frozen=True, eq=False)
class Forecast:
    """Numbers of occupied patches in simulated futures.

    Attributes:
        years: The calendar years, from the last survey on.
        occupied: With every patch in place, with shape (models, runs, years).
        without: The same futures with each patch of `remove` gone, (removed, models, runs, years).
    """

    years: NDArray[np.int64]
    occupied: NDArray[np.int16]
    without: NDArray[np.int16]


def forecast(
    models: Sequence[SpatialModel],
    years: int = 50,
    *,
    runs: int = 1,
    remove: Iterable[str] = (),
    rng: Seed = None,
    progress: bool = False,
) -> Forecast:
    """Simulate each model from its landscape's last survey.

    A patch that the last survey missed starts occupied by chance, as in the fit. Each removal
    replays the same random numbers, so it never makes a future better.

    Args:
        models: Models of one landscape, such as `Fit.draws` gives.
        years: How far to look ahead.
        runs: The number of futures for each model.
        remove: Names of patches to destroy, one at a time, at the start.
        rng: A seed or a generator.
        progress: Whether to show how far the work has got.

    Example:
        >>> from metapop_lib.landscape import example_model
        >>> forecast([example_model()], 10, runs=3, remove=["P01", "P02"], rng=1).without.shape
        (2, 1, 3, 11)
    """
    models = list(models) if isinstance(models, Iterable) else [models]
    if not models or not all(
        isinstance(model, SpatialModel) and model.landscape is models[0].landscape
        for model in models
    ):
        raise ValueError(
            f"models must be one or more SpatialModels of one landscape, got {reprlib.repr(models)}"
        )
    landscape, years, runs = models[0].landscape, count("years", years), count("runs", runs, 1)
    names = [remove] if isinstance(remove, str) else list(remove)
    known = set(landscape.patch)
    if unknown := [name for name in names if name not in known]:
        raise ValueError(f"remove must hold patch names, as text, got {unknown[0]!r}")
    shape = (len(names) + 1, len(models), runs, years + 1)
    # Each patch of each future needs a float and a few flags while it is being simulated.
    size = shape[0] * runs * max(len(models) * (years + 1), 5 * len(landscape))
    if size > MOST_CELLS:
        raise ValueError(
            f"the forecast would hold {size:,} values, and the limit is {MOST_CELLS:,}. "
            "Use fewer runs, models or years, or remove fewer patches"
        )
    last, rng = latest(landscape), generator(rng)
    start = filled(landscape)[last]
    kept = np.array([landscape.patch != name for name in ["", *names]])
    totals = np.empty(shape, np.int16)
    with progress_line("Forecast", progress) as report:
        for i, model in enumerate(models):
            for year, occupied in enumerate(model.futures(start, years, runs, kept, rng)):
                totals[:, i, :, year] = occupied.sum(axis=-1)
            report((i + 1) / len(models))
    return Forecast(landscape.years[last] + np.arange(years + 1), totals[0], totals[1:])
