"""The structured model's simulator and exact chain, against each other and closed forms."""

import itertools
import tracemalloc
from fractions import Fraction

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse, stats
from scipy.linalg import eig, expm

from metapop_lib import StructuredModel
from metapop_lib.models.structured import patch_events

THREE = {
    "birth": [1.2, 0.7, 0.9],
    "death": [0.3, 0.5, 0.2],
    "emigration": [0.6, 1.1, 0.4],
    "routing": [[0, 0.7, 0.1], [0.2, 0, 0.8], [0.5, 0.05, 0]],
    "ceiling": [5, 2, 3],
}
SHAPES = {"birth_shape": lambda y: 1 - y**2, "emigration_shape": lambda y: 0.5 + y}
START = (3, 0, 1)


def otters(ceiling=(150, 50)):
    return StructuredModel(0.44, 0.2, [0.5, 0.8], [[0, 0.9], [0.4, 0]], ceiling)


def generator_by_hand(model):
    """The paper's rates (4) to (6), one state at a time."""
    states = list(itertools.product(*(range(int(top) + 1) for top in model.ceiling)))
    breeding = model.birth_shape or (lambda y: 1 - y)
    leaving = model.emigration_shape or (lambda y: 1)
    rates, unit = np.zeros((len(states), len(states))), np.eye(model.patches, dtype=int)
    for a, n in enumerate(states):
        y = n / model.ceiling
        for i in range(model.patches):
            out = model.emigration[i] * n[i] * leaving(y[i])
            jumps = [
                (unit[i], model.birth[i] * n[i] * breeding(y[i])),
                (-unit[i], model.death[i] * n[i] + out * (1 - model.routing[i].sum())),
                *(
                    (e - unit[i], out * model.routing[i, j] * (1 - y[j]))
                    for j, e in enumerate(unit)
                ),
            ]
            for step, rate in jumps:
                if rate > 0:
                    rates[a, states.index(tuple(n + step))] += rate
    return rates - np.diag(rates.sum(axis=1)), states


def one_patch_mean_time(ceiling, death, start):
    """In exact fractions, with a birth rate of 1: the sum of the times to step down by one."""
    down, total = Fraction(0), Fraction(0)
    for n in range(ceiling, 0, -1):
        down = (1 + n * (1 - Fraction(n, ceiling)) * down) / (death * n)
        total += down if n <= start else 0
    return float(total)


@pytest.mark.parametrize("shapes", [{}, SHAPES])
def test_exact_methods_match_dense_linear_algebra(shapes):
    model = StructuredModel(**THREE, **shapes)
    rates, states = generator_by_hand(model)
    row, times = states.index(START), [0, 0.7, 0.7, 30, 9000]
    expected = np.array([expm(rates * t)[row] for t in times])
    assert_allclose(model.distribution(START, times).reshape(5, -1), expected, atol=1e-10)
    assert_allclose(model.extinction_probability(START, times), expected[:, 0], atol=1e-10)

    mean_times = np.linalg.solve(-rates[1:, 1:], np.ones(len(states) - 1))
    assert model.mean_extinction_time(START) == pytest.approx(mean_times[row - 1], rel=1e-10)
    values, vectors = eig(rates[1:, 1:].T)
    law = vectors[:, values.real.argmax()].real
    assert_allclose(model.quasi_stationary().ravel(), np.r_[0, law / law.sum()], atol=1e-11)


@pytest.mark.parametrize("shapes", [{}, SHAPES])
def test_simulation_has_the_exact_distribution(shapes):
    model, times, runs = StructuredModel(**THREE, **shapes), [0.5, 3], 20_000
    counts = model.simulate(START, times, runs=runs, rng=1)
    for k, law in enumerate(model.distribution(START, times)):
        seen = np.bincount(np.ravel_multi_index(counts[:, k].T, law.shape), minlength=law.size)
        due = runs * law.ravel()
        group = np.where(due < 10, due.argmin(), np.arange(due.size))  # pool the rare states
        seen, due = (np.bincount(group, x)[np.unique(group)] for x in (seen, due))
        assert stats.chisquare(seen, due).pvalue > 1e-4


def test_emigrants_follow_a_long_uneven_row():
    shares = np.array([0, 0.05, 0.3, 0, 0.1, 0.2, 0.01, 0.14, 0.1])
    routing = np.outer(np.eye(9)[0], shares)
    model = StructuredModel(0, 0, np.eye(9)[0], sparse.coo_array(routing), 10**12)
    arrived = model.simulate(50_000 * np.eye(9)[0], [50], rng=1)[0, 0]
    assert np.all(np.abs(arrived - 50_000 * shares) <= 4 * np.sqrt(50_000 * shares))


def test_moves_alone_conserve_animals_and_respect_ceilings():
    counts = StructuredModel(0, 0, [1, 2, 3], 0.5, [9, 2, 4]).simulate([9, 0, 3], range(50), 20, 1)
    assert np.all(counts.sum(axis=2) == 12)
    assert_array_equal(counts.max(axis=(0, 1)), [9, 2, 4])
    assert np.all(counts[:, 0] == [9, 0, 3])


def test_extinction_is_final():
    model = StructuredModel(**THREE)
    assert not model.simulate(0, [0, 1e9], runs=3).any()
    assert model.mean_extinction_time(0) == 0
    assert_array_equal(model.extinction_probability(0, [0, 5]), 1)


def test_an_endless_run_returns_to_python_and_can_be_interrupted(monkeypatch, capsys):
    advance, clocks = patch_events._advance, []

    def interrupted(*arguments):
        if len(clocks) == 2:
            raise KeyboardInterrupt
        clocks.append(arguments[-2])
        return advance(*arguments)

    monkeypatch.setattr(patch_events, "_advance", interrupted)
    with pytest.raises(KeyboardInterrupt):
        StructuredModel(1, 0.3, 0, 0, 1000).simulate(500, [1e30], rng=1, progress=True)
    assert clocks[1] > clocks[0]
    assert "Simulating" in capsys.readouterr().err


def test_a_sparse_ring_stays_sparse():
    otters().simulate(1, [1])  # so that the compiler's memory is not counted
    ring = sparse.diags_array([0.9, 0.9], offsets=[1, -9999], shape=(10_000, 10_000))
    tracemalloc.start()
    model = StructuredModel(1, 0.3, 0.5, ring, 100)
    counts = model.simulate(50, [0.3], rng=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20e6
    assert counts.mean() == pytest.approx(model.trajectory(50, [0.3]).mean(), abs=0.2)


def test_the_otters():
    model = otters()
    (law,) = model.distribution([75, 25], [40])
    assert law[0, 0] == pytest.approx(0.204359, abs=1e-6)
    assert_allclose([law.sum(1) @ range(151), law.sum(0) @ range(51)], [6.6057, 4.3687], atol=1e-4)
    assert model.mean_extinction_time([75, 25]) == pytest.approx(66.3870, abs=1e-4)


def test_an_astronomical_time_on_one_patch():
    model, exact = (
        StructuredModel(1, 0.3, 0, 0, 200),
        one_patch_mean_time(200, Fraction(3, 10), 140),
    )
    assert exact > 1e43
    assert model.mean_extinction_time(140) == pytest.approx(exact, rel=1e-10)
    assert model.extinction_probability(140, [exact])[0] == pytest.approx(1 - np.exp(-1), rel=1e-7)


def test_an_astronomical_time_on_two_patches():
    # The later of two independent, nearly exponential times.
    first, second = (one_patch_mean_time(n, Fraction(1, 100), n) for n in (29, 30))
    later = first + second - 1 / (1 / first + 1 / second)
    assert later > 1e43
    found = StructuredModel(1, 0.01, 0, 0, [29, 30]).mean_extinction_time([29, 30])
    assert found == pytest.approx(later, rel=1e-9)


def test_past_the_largest_float():
    model = StructuredModel(1, 0.01, 0, 0, 300)
    with pytest.raises(ValueError, match="past 1e308"):
        model.mean_extinction_time(100)
    assert model.quasi_stationary() @ range(301) == pytest.approx(297, abs=0.1)


def test_the_gaussian_covariance_is_the_chains_limit():
    def error(size):
        model = otters([6 * size, 2 * size])
        (law,) = model.distribution([3 * size, size], [2])
        exact = np.cov(np.indices(law.shape).reshape(2, -1), aweights=law.ravel(), bias=True)
        return np.abs(exact - model.covariance([3 * size, size], [2])[0]).max() / size

    assert error(20) / error(10) == pytest.approx(0.5, abs=0.05)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: otters([0.75, 0.25]).simulate(0, [1]), "ceiling must hold whole numbers"),
        (lambda: otters([0.75, 0.25]).quasi_stationary(), "ceiling must hold whole numbers"),
        (lambda: otters().distribution(1.5, [1]), "start must hold whole numbers"),
        (lambda: otters().simulate(1, [2, 1]), "rising order"),
        (lambda: otters().simulate(1, [1], runs=0), "runs must be"),
        (lambda: otters().simulate(1, [1], rng="seed"), "rng must be"),
        (lambda: otters().simulate(1, [1], runs=10**12), "limit is 250,000,000"),
        (lambda: otters().distribution(1, range(20_000)), "fewer times"),
        (lambda: otters(999).mean_extinction_time(1), "1,000,000 states.*simulate"),
        (lambda: StructuredModel(1, 1, 1, 0, [9] * 50).quasi_stationary(), "1e50 states.*simulate"),
        (lambda: StructuredModel(1, 1, 1, 0.1, [9] * 5).quasi_stationary(), "to solve.*simulate"),
        (lambda: StructuredModel(1, 0, 0, 0, 5).mean_extinction_time(1), "not certain"),
    ],
)
def test_refusals_say_why(call, message):
    with pytest.raises(ValueError, match=message):
        call()
