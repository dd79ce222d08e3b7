"""The simulator against the exact chain, and forecasts with patches removed."""

import itertools
import pickle
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from metapop_lib import Landscape
from metapop_lib.landscape import SpatialModel, example_model, forecast
from metapop_lib.landscape.colonists import Colonists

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


@pytest.mark.parametrize(
    ("beta", "z", "survival", "steps"), [(0.002, 0.6, 0.99, 80), (5, 3, 0.3, 2)]
)
def test_the_simulator_has_the_exact_law_when_slow_and_when_fast(beta, z, survival, steps):
    gaps = np.array([[np.inf, 100, np.inf], [900, np.inf, 200], [1500, 700, np.inf]])
    land = Landscape(distance_matrix=np.where(np.eye(3), 0, gaps), area=[1, 2, 4])
    odds = survival / (1 - survival) * (land.area / 2) ** 0.8
    colonised = 1 - np.exp(-((beta * (STATES * land.area) @ np.exp(-gaps / 500)) ** z))
    chance = (np.where(STATES, 1, colonised) * odds / (1 + odds))[:, None]
    law = np.linalg.matrix_power(np.where(STATES, chance, 1 - chance).prod(axis=-1), steps)[5]
    model = SpatialModel(land, beta, z, 500, survival, 0.8)
    final = model.simulate([1, 0, 1], steps, runs=100_000, rng=1)[:, -1]
    # Four standard errors each. The second is under 2% of the mean.
    np.testing.assert_allclose(np.bincount(final @ [4, 2, 1]) / 100_000, law, atol=0.0064)
    assert final.sum(axis=1).mean() == pytest.approx(law @ STATES.sum(axis=1), rel=0.015)


@pytest.mark.parametrize("exponent", [0.1, 1, 3])
@pytest.mark.parametrize("never_surveyed", [0, 1])
def test_a_forecast_does_not_revive_the_dead(exponent, never_surveyed):
    seen = np.vstack([np.ones((15, 50)), np.zeros((4, 50)), [0] + [np.nan] * 49])
    if never_surveyed:
        seen[:15] = 0
        seen[:, -1] = np.nan
    land = Landscape(x=np.arange(50) * 100, y=0, area=1, years=range(20), occupancy=seen)
    model = SpatialModel(land, 0.5, exponent, 300, 0.8, 0)
    assert not forecast(model, 5, runs=200, rng=1).occupied.any()


def test_a_missed_patch_is_carried_forward_through_the_model_and_through_gaps():
    seen = [[1, 0, 1], [None, None, 0]]
    model = replace(MODEL, landscape=replace(TRIO, years=[2020, 2021], occupancy=seen))
    np.testing.assert_allclose(model.last_state(), exact(1) @ STATES * [1, 1, 0])
    lonely = replace(model, colonisation=1e-12, landscape=replace(model.landscape, years=[1, 11]))
    np.testing.assert_allclose(lonely.last_state()[0], MODEL.survival_chance(1) ** 10)


def test_equal_landscapes_are_one_landscape():
    twin = pickle.loads(pickle.dumps(MODEL))
    assert twin == MODEL and twin.landscape is not TRIO
    assert forecast([MODEL, twin], rng=1) == forecast([MODEL, MODEL], rng=1)


def test_patches_can_be_removed_as_a_group():
    result = forecast(MODEL, 5, runs=50, remove=[["1", "3"], "3"], rng=1)
    assert not result.without[0].any() and result.without[1].any()


@pytest.mark.parametrize(("scale", "share", "runs"), [(5, 0.1, 2), (300, 0.1, 3), (1e5, 0.7, 9)])
@pytest.mark.parametrize("size", [60, 400])
def test_the_quick_sums_decide_as_the_plain_sums_do(scale, share, runs, size):
    rng = np.random.default_rng(1)
    gaps, strength = rng.uniform(0, 5000, (size, size)), rng.lognormal(0, 4, size)
    gaps[rng.random(gaps.shape) < 0.2] = np.inf
    kept = rng.random((4, 1, size)) < np.reshape([1, 0.99, 0.5, 0], (4, 1, 1))
    occupied = (rng.random((runs, size)) < share) & kept
    pressure = (occupied * strength) @ (np.exp(-gaps / scale) * (1 - np.eye(size)))
    for near in pressure[:3]:
        # Many thresholds are far closer than single precision can tell.
        needed = near * (
            1 + rng.choice([-1, 1], near.shape) * 0.1 ** rng.uniform(0, 12, near.shape)
        )
        found = Colonists(gaps, scale, strength).after(occupied, needed + 1e-290)
        np.testing.assert_array_equal(found, occupied | (pressure > needed + 1e-290))
