import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from metapop_lib import LevinsModel

RATES = st.floats(0.01, 5)


def test_the_trajectory_is_logistic_and_starts_at_time_zero():
    times = np.array([2, 2, 5, 30])
    logistic = 0.6 / (1 + (0.6 / 0.01 - 1) * np.exp(-0.3 * times))
    assert LevinsModel(0.5, 0.2).trajectory(0.01, times) == pytest.approx(logistic, rel=1e-8)
    assert LevinsModel(0.5, 0.2).trajectory(0.01, [0]).tolist() == [0.01]


@settings(derandomize=True, deadline=None)
@given(RATES, RATES, st.floats(0, 1))
def test_the_threshold_predicts_the_equilibrium(colonisation, extinction, habitat):
    fullest = LevinsModel(colonisation, extinction, habitat).equilibria()[-1]
    assert fullest.state[0] == pytest.approx(max(0, habitat - extinction / colonisation), abs=1e-12)


def test_at_the_threshold_extinction_is_marginal_and_so_not_stable():
    (only,) = LevinsModel(0.5, 0.2, habitat=0.4).equilibria()
    assert not only.stable


def test_a_faint_allee_effect_still_has_its_threshold():
    points = LevinsModel(0.5, 0.2, allee=1e-9).equilibria()
    assert [point.stable for point in points] == [True, False, True]
    assert points[1].state[0] == pytest.approx(1e-9 * 0.2 / 0.3, rel=1e-6)


def test_a_start_cannot_exceed_the_habitat():
    with pytest.raises(ValueError, match="start must be between 0 and 0.5, got 0.6"):
        LevinsModel(0.5, 0.2, habitat=0.5).trajectory(0.6, [1])
