"""One year of the filter: predict each patch, observe it, and average over the year's effects.

The effects are three standard normal numbers, which shift the log of the hazard of colonisation,
the log-odds of survival and the log-odds of detection, each by its own spread.
"""

import itertools
from functools import cache

import numpy as np
from scipy.special import expit, log_expit

from metapop_lib.numerics.checks import Floats

IMPOSSIBLE = 1e-200  # stands for a chance of 0, so that a search can pass through one
_NODES = {0: 1, 1: 9, 2: 5, 3: 4}  # along each effect, by how many effects there are
_NEWTON_STEPS = 30


class Outcomes:
    """The year at given shifts. Arrays have a row for each shift, and a column for each patch."""

    def __init__(self, year: "Year", shifts: Floats) -> None:
        # Keeping the year itself would make a cycle, and these arrays would long outlive their use.
        self.before, self.visits, self.detections = year.before, year.visits, year.detections
        visits, found = year.visits, year.detections
        # If only detection differs between the shifts, one row of predictions serves them all.
        rows = slice(None if shifts[:, :2].any() else 1)
        self.hazard = np.exp(shifts[rows, :1]) * year.hazard
        odds = np.exp(shifts[rows, 1:2].clip(-50, 50)) * year.odds
        self.dies = 1 / (1 + odds)
        self.lives = odds * self.dies
        self.missed = np.exp(-self.hazard)
        self.reached = year.before - (1 - year.before) * np.expm1(-self.hazard)
        self.predicted = self.reached * self.lives
        self.if_empty = found == 0
        if year.detection == np.inf:
            self.noticed = np.ones((len(shifts), 1))
            self.if_occupied = 1.0 * ((found > 0) | (visits == 0))
        else:
            level = year.detection + shifts[:, 2:]
            self.noticed = expit(level)
            self.if_occupied = np.exp(visits * log_expit(-level) + found * level)
        # 1 - predicted, without its rounding
        empty = self.dies + self.lives * self.missed * (1 - year.before)
        both = self.predicted * self.if_occupied
        self.chance = both + (empty * self.if_empty + IMPOSSIBLE)
        self.occupied = np.where(self.if_empty, both / self.chance, 1.0)
        self.log_chance = np.log(self.chance).sum(axis=1)

    def excess(self) -> Floats:
        """Detections beyond those expected of an occupied patch."""
        return self.detections - self.visits * self.noticed

    def slope_and_curvature(self) -> tuple[Floats, Floats]:
        """Of the log of the chance of the survey, against the three shifts, at the first row."""
        gain = ((self.if_occupied - self.if_empty) / self.chance)[0]
        hazard, dies, occupied = self.hazard[0], self.dies[0], self.occupied[0]
        noticed, excess = self.noticed[0, 0], self.excess()[0]
        opening = self.lives[0] * (1 - self.before) * self.missed[0] * hazard
        scores = np.array([gain * opening, gain * self.predicted[0] * dies, occupied * excess])
        second = np.zeros((3, 3))
        second[0, 0] = scores[0] @ (1 - hazard)
        second[1, 1] = scores[1] @ (2 * dies - 1)
        second[0, 1] = second[1, 0] = scores[0] @ dies
        if noticed < 1:
            second[2, 2] = occupied @ (excess**2 - self.visits * (noticed * (1 - noticed)))
            second[0, 2] = second[2, 0] = ((self.if_occupied / self.chance)[0] * opening) @ excess
            second[1, 2] = second[2, 1] = scores[2] @ dies
        return scores.sum(axis=1), second - scores @ scores.T


class Year:
    """The step from last year's chances of occupancy, `before`, to this year's, `after`.

    Args:
        before: Each patch's chance of having been occupied last year.
        hazard: Its hazard of colonisation in a middling year.
        odds: Its odds of survival in a middling year.
        detection: The log-odds of detection on a visit. Infinite if nothing is overlooked.
        spreads: The standard deviations of the three shifts.
        visits: How often each patch was visited.
        detections: How many of those visits found the species.
        guess: Where to start looking for the most likely effects. It is overwritten with them.
    """

    def __init__(
        self,
        before: Floats,
        hazard: Floats,
        odds: Floats,
        detection: float,
        spreads: Floats,
        visits: Floats,
        detections: Floats,
        guess: Floats,
    ) -> None:
        self.before, self.hazard, self.odds, self.detection = before, hazard, odds, detection
        self.visits, self.detections = visits, detections
        self.effects, log_weights = self._nodes(spreads, guess)
        self.outcomes = Outcomes(self, self.effects * spreads)
        terms = log_weights + self.outcomes.log_chance
        weights = np.exp(terms - terms.max())
        self.log_likelihood = float(terms.max() + np.log(weights.sum()))
        self.weights = weights / weights.sum()
        self.after = np.minimum(self.weights @ self.outcomes.occupied, 1)

    def backward(self, by_after: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """The slopes of the whole log-likelihood, given that of later years against `after`.

        They are against `before` (at a fixed hazard), the logs of `hazard` and `odds`, and each
        node's three shifts.
        """
        at, weights = self.outcomes, self.weights[:, None]
        by_log_chance = weights * (1 + (at.occupied - self.after) @ by_after)[:, None]
        full, empty = at.if_occupied / at.chance, at.if_empty / at.chance
        by_occupied = weights * by_after
        by_predicted = by_log_chance * (full - empty) + by_occupied * (full * empty)
        by_odds = by_predicted * at.predicted * at.dies
        by_before = by_predicted * at.lives * at.missed
        by_hazard = by_before * (1 - self.before) * at.hazard
        by_detection = at.occupied * (by_log_chance + by_occupied * (1 - at.occupied)) * at.excess()
        by_shifts = np.array([by_hazard.sum(axis=1), by_odds.sum(axis=1), by_detection.sum(axis=1)])
        return by_before.sum(axis=0), by_hazard.sum(axis=0), by_odds.sum(axis=0), by_shifts.T

    def _nodes(self, spreads: Floats, guess: Floats) -> tuple[Floats, Floats]:
        """Gauss-Hermite nodes, moved and scaled to where the survey puts the effects.

        With hundreds of patches that is a far narrower range than a fixed grid could resolve.
        """
        nodes, log_weights = _standard_nodes(tuple(spreads != 0))
        if len(nodes) == 1 or not self.visits.any():
            return nodes, log_weights
        guess[:], root = self._mode(spreads, guess * (spreads != 0))
        effects = guess + nodes @ root.T
        stretch = np.log(np.diag(root)).sum()
        return effects, log_weights + stretch + ((nodes**2 - effects**2).sum(axis=1)) / 2

    def _mode(self, spreads: Floats, point: Floats) -> tuple[Floats, Floats]:
        """The most likely effects by Newton's method, and a square root of their covariance."""
        height, step = -np.inf, np.zeros(3)
        for _ in range(_NEWTON_STEPS):
            trial = point + step
            at = Outcomes(self, (trial * spreads)[None])
            if (trial_height := at.log_chance[0] - trial @ trial / 2) < height:
                step /= 2
                continue
            point, height = trial, trial_height
            slope, curvature = at.slope_and_curvature()
            values, vectors = np.linalg.eigh(np.eye(3) - curvature * spreads * spreads[:, None])
            covariance = (vectors / np.maximum(values, 0.5)) @ vectors.T
            slope = slope * spreads - point
            step = covariance @ slope
            if step @ slope < 0.1:  # within a third of a standard deviation before this last step
                break
            step /= max(1, np.abs(step * spreads).max() / 2)
        return point + step, np.linalg.cholesky(covariance)


@cache
def _standard_nodes(varies: tuple[bool, ...]) -> tuple[Floats, Floats]:
    """Nodes and log-weights for independent standard normal effects; 0 for those left out."""
    rules = [np.polynomial.hermite_e.hermegauss(_NODES[sum(varies)] if v else 1) for v in varies]
    nodes, weights = (np.array(list(itertools.product(*part))) for part in zip(*rules, strict=True))
    return nodes, np.log(weights / np.sqrt(2 * np.pi)).sum(axis=1)
