"""A patch occupancy model with good and bad years, covariates, and surveyors who miss things."""

import reprlib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import expit, logit

from metapop_lib.landscape.colonists import MOST_CELLS, Colonists, Flags, stacked
from metapop_lib.landscape.occupancy.filtering import Filter, Rates
from metapop_lib.landscape.occupancy.results import Hindcast, History, SimulatedSurveys
from metapop_lib.landscape.patches import Landscape
from metapop_lib.landscape.surveys import require_landscape
from metapop_lib.numerics.checks import (
    Floats,
    Seed,
    count,
    generator,
    number,
    numbers,
    per_patch,
    store,
)
from metapop_lib.numerics.records import record

PROCESSES = ("initial", "colonisation", "survival")
SPREADS = ("colonisation_spread", "survival_spread", "detection_spread")


@record
class OccupancyModel:
    """Each year empty patches may be colonised, populations may survive, and visits may find them.

    With a the area over the median area, an empty patch i is colonised with chance 1 - exp(-hᵢ),
    where hᵢ = (κ + (β Σⱼ aⱼ^ζ exp(-dⱼᵢ/δ))^z) exp(σ_c u), over the other occupied patches. Then
    its population survives with log-odds logit s + b log aᵢ + σ_s v, and each visit finds it with
    log-odds logit p + σ_p w. All patches share the year's standard normal effects u, v and w.
    So s and p are those of a middling year.

    Args:
        landscape: The patches.
        initial: ψ, the chance that a patch is occupied in the first year.
        survival: s, in a patch of the median area.
        outside: κ, the hazard of colonisation from beyond the landscape.
        colonisation: β, from a patch of the median area.
        dispersal_distance: δ, in metres. It is needed if β is above 0.
        exponent: z. Above 1, the colonisation curve is Allee-like.
        emigration: ζ. At 1, a patch sends out colonists in proportion to its area.
        area_effect: b.
        detection: p, the chance that one visit finds a population.
        colonisation_spread: σ_c.
        survival_spread: σ_s.
        detection_spread: σ_p.
        effects: Slopes against the landscape's covariates, named like "survival:shade". Each is
            per unit of its covariate, measured from that covariate's mean. Those of "initial"
            and "survival" add to the log-odds, and those of "colonisation" to log h.

    Example:
        >>> row = Landscape(x=range(0, 4000, 100), y=0, area=1)
        >>> truth = OccupancyModel(row, initial=0.5, survival=0.8, outside=0.2, detection=0.6)
        >>> truth.simulate_surveys(10, visits=3, rng=1).landscape.detections.shape
        (10, 40)
    """

    landscape: Landscape
    initial: float
    survival: float
    outside: float = 0.0
    colonisation: float = 0.0
    dispersal_distance: float | None = None
    exponent: float = 1.0
    emigration: float = 1.0
    area_effect: float = 0.0
    detection: float = 1.0
    colonisation_spread: float = 0.0
    survival_spread: float = 0.0
    detection_spread: float = 0.0
    effects: dict[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        require_landscape(self.landscape)
        ranges = {
            **dict.fromkeys(["initial", "survival"], (0, 1)),
            **dict.fromkeys(["outside", "colonisation"], (0, np.inf)),
            **dict.fromkeys(["emigration", "area_effect"], (-np.inf, np.inf)),
            **dict.fromkeys(SPREADS, (0, 10)),
        }
        store(self, **{key: number(key, getattr(self, key), *ends) for key, ends in ranges.items()})
        store(
            self,
            exponent=number("exponent", self.exponent, strict=True),
            detection=number("detection", number("detection", self.detection, strict=True), 0, 1),
        )
        if self.colonisation or self.dispersal_distance is not None:
            scale = number("dispersal_distance", self.dispersal_distance, strict=True)
            store(self, dispersal_distance=scale)
        if self.colonisation and not self.landscape.has_distances:
            raise ValueError("colonisation above 0 needs a landscape with positions or distances")
        if self.detection_spread and self.detection == 1:
            raise ValueError("detection_spread above 0 needs a detection below 1")
        if not isinstance(self.effects, Mapping):
            raise ValueError(f"effects must be a dictionary, got {reprlib.repr(self.effects)}")
        for key in self.effects:
            process, _, name = str(key).partition(":")
            if process not in PROCESSES:
                raise ValueError(
                    f"effects must be named by one of {PROCESSES}, a colon and a covariate, "
                    f"got {key!r}"
                )
            covariate(self.landscape, name)
        store(self, effects={key: number(key, v, -np.inf) for key, v in self.effects.items()})

    def rates(self, covariates: Mapping[str, ArrayLike] | None = None) -> Rates:
        """Each patch's own parameters, perhaps with new values of some covariates."""
        landscape, changed = self.landscape, dict(covariates or {})
        acting = {key.partition(":")[2] for key in self.effects if not key.startswith("initial")}
        if idle := [name for name in changed if name not in acting]:
            raise ValueError(
                f"covariates must be among those that act on this model's colonisation or "
                f"survival, which are {sorted(acting)}, got {idle[0]!r}"
            )
        shifts = {process: np.zeros(len(landscape)) for process in PROCESSES}
        for key, slope in self.effects.items():
            process, _, name = key.partition(":")
            values = measured = landscape.covariates[name]
            if name in changed:
                values = per_patch(name, changed[name], len(landscape), -np.inf)
            shifts[process] += slope * (values - measured.mean())
        size = log_size(landscape)
        return Rates(
            initial=logit(self.initial) + shifts["initial"],
            survival=logit(self.survival) + self.area_effect * size + shifts["survival"],
            boost=shifts["colonisation"],
            strength=self.colonisation * np.exp(self.emigration * size),
            outside=self.outside,
            exponent=self.exponent,
            dispersal_distance=self.dispersal_distance if self.colonisation else None,
            detection=logit(self.detection),
            spreads=np.array([getattr(self, name) for name in SPREADS]),
        )

    def simulate(self, start: ArrayLike, steps: int, *, runs: int = 1, rng: Seed = None) -> Flags:
        """Which patches are occupied, with shape (runs, steps + 1, patches).

        `start` is the chance that a patch is occupied at first: one value, or one per patch.
        """
        return stacked(self.futures, len(self.landscape), start, steps, runs, rng)

    def simulate_surveys(
        self, years: int | ArrayLike, visits: ArrayLike = 1, rng: Seed = None
    ) -> SimulatedSurveys:
        """Let the model run once, and survey it.

        Args:
            years: The years of the surveys, which may have gaps. A number n means 1 to n.
            visits: To a patch in a year: one number, or an array of (years, patches).
            rng: A seed or a generator. One seed gives one true history, whatever the visits.
        """
        when = numbers("years", years, 0, 1e6)
        when = when if when.ndim else np.arange(1.0, count("years", years, 1) + 1)
        if when.ndim != 1 or not when.size or np.any(when % 1) or np.any(np.diff(when) <= 0):
            raise ValueError(f"years must be whole and rising, got {reprlib.repr(years)}")
        rows, shape = (when - when[0]).astype(int), (when.size, len(self.landscape))
        if (np.ptp(when) + 1) * shape[1] > MOST_CELLS:
            raise ValueError(f"years × patches must be at most {MOST_CELLS:,}")
        effort = numbers("visits", visits, 0, 10_000)
        if np.any(effort % 1) or effort.shape not in [(), shape[1:], (shape[0], 1), shape]:
            raise ValueError(
                f"visits must be one whole number, or whole numbers of shape {shape}, "
                f"got {reprlib.repr(visits)}"
            )
        effort, rates, rng = np.broadcast_to(effort, shape), self.rates(), generator(rng)
        shifts = rng.standard_normal((rows[-1] + 1, 3)) * rates.spreads
        shifts[0, :2] = 0  # nothing happens before the first year
        advance = self._stepper(rates, None, rng)
        states = [rng.random((1, 1, shape[1])) < expit(rates.initial)]
        for shift in shifts[1:]:
            states.append(advance(states[-1], shift[None]))
        occupied, shifts = np.concatenate(states)[rows, 0], shifts[rows]
        found = rng.binomial(effort.astype(int), occupied * expit(rates.detection + shifts[:, 2:]))
        surveys: dict[str, Any] = {"occupancy": None, "visits": effort, "detections": found}
        landscape = replace(self.landscape, years=when.astype(int), notes=(), **surveys)
        return SimulatedSurveys(landscape, occupied, _by_process(shifts))

    def history(self) -> History:
        """What the landscape's surveys say, under this model, of each patch in each year."""
        done, log_likelihood = self._filter(None)
        return History(
            years=done.years,
            filtered=np.array([step.after for step in done.steps]),
            smoothed=done.smoothed(),
            year_effects=_by_process(
                np.array([step.weights @ step.effects for step in done.steps]) * done.rates.spreads
            ),
            log_likelihood=log_likelihood,
        )

    def last_state(self, *, distances: Floats | None = None) -> Floats:
        """The chance that each patch was occupied in the year of the last survey."""
        if "_last_state" not in vars(self):
            store(self, _last_state=self._filter(distances)[0].steps[-1].after)
        return vars(self)["_last_state"].copy()

    def hindcast(self, level: float = 0.9, rng: Seed = None, *, runs: int = 2000) -> Hindcast:
        """Predict each survey from those before it, with the visits that it really made.

        Each prediction is `runs` simulations from the filtered state at the survey before. They
        leave out any doubt about the parameters, which a fit will have taken from all the years.
        """
        tail = (1 - number("level", level, 0, 1, strict=True)) / 2
        runs, rng, patches = count("runs", runs, 1), generator(rng), len(self.landscape)
        if 5 * runs * patches > MOST_CELLS:
            raise ValueError(f"runs must be at most {MOST_CELLS // (5 * patches):,}, got {runs}")
        done = self._filter(None)[0]
        rates, rows = done.rates, np.flatnonzero(done.visits.any(axis=1))
        advance, totals = self._stepper(rates, done.distances, rng), np.empty((rows.size - 1, runs))
        for total, last, now in zip(totals, rows, rows[1:], strict=False):
            occupied = rng.random((1, runs, patches)) < done.steps[last].after
            for _ in range(now - last):
                shifts = rng.standard_normal((runs, 3)) * rates.spreads
                occupied = advance(occupied, shifts)
            efforts, which = np.unique(done.visits[now], return_inverse=True)
            overlooked = (expit(-rates.detection - shifts[:, 2:]) ** efforts)[:, which]
            total[:] = np.sum(occupied[0] & (rng.random((runs, patches)) >= overlooked), axis=1)
        low, high = np.quantile(totals, [tail, 1 - tail], axis=1, method="inverted_cdf").astype(int)
        seen = np.count_nonzero(done.detections[rows[1:]], axis=1)
        return Hindcast(done.years[rows[1:]], seen, low, high, totals.mean(axis=1))

    def futures(
        self,
        start: Floats,
        steps: int,
        runs: int,
        kept: NDArray[np.bool_],
        rng: np.random.Generator,
        *,
        distances: Floats | None = None,
        covariates: Mapping[str, ArrayLike] | None = None,
    ) -> Iterator[Flags]:
        """As `SpatialModel.futures`. Each run has its own good and bad years."""
        rates, habitat = self.rates(covariates), kept[:, None]
        advance = self._stepper(rates, distances, rng)
        occupied = (rng.random((runs, start.size)) < start) & habitat
        yield occupied
        for _ in range(steps):
            occupied = advance(occupied, rng.standard_normal((runs, 3)) * rates.spreads) & habitat
            yield occupied

    def _stepper(
        self, rates: Rates, distances: Floats | None, rng: np.random.Generator
    ) -> Callable[[Flags, Floats], Flags]:
        """A function from this year's states, and each run's shifts, to next year's states."""
        colonists = None
        if rates.dispersal_distance:
            distances = self.landscape.distances() if distances is None else distances
            colonists = Colonists(distances, rates.dispersal_distance, rates.strength)
        unboost, odds = np.exp(-rates.boost), np.exp(np.minimum(rates.survival, 300))

        def advance(occupied: Flags, shifts: Floats) -> Flags:
            # An exponential variable is below the hazard with just the chance of colonisation.
            needed = rng.standard_exponential(occupied.shape[1:]) * unboost * np.exp(-shifts[:, :1])
            needed -= rates.outside
            if colonists:
                occupied = colonists.after(occupied, np.abs(needed) ** (1 / rates.exponent))
            dies = 1 / (1 + odds * np.exp(shifts[:, 1:2]))
            return (occupied | (needed < 0)) & (rng.random(needed.shape) >= dies)

        return advance

    def _filter(self, distances: Floats | None) -> tuple[Filter, float]:
        done = Filter(self.landscape, distances)
        log_likelihood = done.run(self.rates())
        return done, -np.inf if done.impossible() else log_likelihood


def log_size(landscape: Landscape) -> Floats:
    """The log of each area over the median area."""
    return np.log(landscape.area / np.median(landscape.area))


def covariate(landscape: Landscape, name: Any) -> Floats:
    """One of the landscape's covariates, which must have a value in every patch."""
    if not isinstance(name, str) or name not in landscape.covariates:
        raise ValueError(
            f"the landscape has no covariate {reprlib.repr(name)}. "
            f"It has {', '.join(map(repr, landscape.covariates)) or 'none'}"
        )
    values = landscape.covariates[name]
    if blank := landscape.patch[np.isnan(values)].tolist():
        raise ValueError(
            f"covariate {name!r} has no value in {len(blank)} patches, {reprlib.repr(blank)}. "
            "Fill those in, or leave the patches out with landscape.without(...)"
        )
    return values


def _by_process(shifts: Floats) -> dict[str, Floats]:
    return dict(zip(["colonisation", "survival", "detection"], shifts.T, strict=True))
