"""The simulator against the exact chain, and forecasts with patches removed."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from metapop_lib import Landscape
from metapop_lib.landscape import SpatialModel, example_model, forecast

TRIO = Landscape(
    x=[0, 300, 300],
    y=[0, 0, 400],
    area=[1, 2, 4],
    years=[2019, 2020, 2021],
    occupancy=[[0, 0, 1], [1, 0, 1], [None, None, None]],
)
MODEL = SpatialModel(TRIO, 0.6, 1.7, 500, 0.7, 0.8)
EXAMPLE = example_model()
STATES = np.array(list(itertools.product([0, 1], repeat=3)))


def exact(years, kept=(1, 1, 1)):
    """The chance of each state, from the last survey of TRIO."""
    reach = np.exp(-np.array([[np.inf, 300, 500], [300, np.inf, 400], [500, 400, np.inf]]) / 500)
    odds = 0.7 / 0.3 * (TRIO.area / 2) ** 0.8
    colonised = 1 - np.exp(-((0.6 * (STATES * TRIO.area) @ reach) ** 1.7))
    chance = (np.where(STATES, 1, colonised) * odds / (1 + odds) * kept)[:, None]
    step = np.where(STATES, chance, 1 - chance).prod(axis=-1)
    return np.linalg.matrix_power(step, years)[np.dot([1, 0, 1], np.multiply([4, 2, 1], kept))]


def test_the_simulator_has_the_exact_distribution():
    final = MODEL.simulate([1, 0, 1], 4, runs=40_000, rng=1)[:, -1]
    np.testing.assert_allclose(np.bincount(final @ [4, 2, 1]) / 40_000, exact(4), atol=0.01)


def test_risk_with_and_without_a_patch_is_exact():
    result = forecast([MODEL], 6, runs=40_000, remove=["3", "1"], rng=1)
    assert result.years.tolist() == list(range(2020, 2027))  # nothing was surveyed in 2021
    risks = [np.mean(totals[..., -1] == 0) for totals in [result.occupied, *result.without]]
    expected = [exact(6, kept)[0] for kept in [(1, 1, 1), (1, 1, 0), (0, 1, 1)]]
    np.testing.assert_allclose(risks, expected, atol=0.01)  # four standard errors


@settings(derandomize=True, deadline=None, max_examples=10)
@given(st.floats(0.05, 1), st.floats(0.3, 4), st.integers(0, 99))
def test_a_removal_never_helps_and_extinction_is_for_ever(colonisation, exponent, seed):
    model = replace(EXAMPLE, colonisation=colonisation, exponent=exponent)
    result = forecast([model], 20, runs=5, remove=["P14", "P50"], rng=seed)
    assert np.all(result.without <= result.occupied)
    assert np.all(np.diff((result.without == 0).astype(int)) >= 0)
    np.testing.assert_array_equal(result.occupied, forecast([model], 20, runs=5, rng=seed).occupied)


@pytest.mark.parametrize(
    ("request_", "message"),
    [
        (lambda: forecast([]), "one or more"),
        (lambda: forecast([MODEL, EXAMPLE]), "one landscape"),
        (lambda: forecast([MODEL], remove=[3]), "patch names, as text, got 3"),
        (lambda: forecast([MODEL], runs=10**7), "the limit"),
        (lambda: forecast([MODEL], -1), "years"),
        (lambda: forecast([replace(MODEL, landscape=Landscape(x=[0], y=0, area=1))]), "one survey"),
        (lambda: MODEL.simulate(2, 5), "start"),
        (lambda: MODEL.simulate(1, 10**8), "at most"),
        (lambda: replace(MODEL, survival=1), "survival"),
        (lambda: replace(MODEL, exponent=0), "exponent"),
    ],
)
def test_bad_input(request_, message):
    with pytest.raises(ValueError, match=message):
        request_()
