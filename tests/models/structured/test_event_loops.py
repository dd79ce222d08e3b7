"""The simulator's three event loops, against exact laws and against each other."""

import inspect
import os
import subprocess
import sys

import numpy as np
import pytest
from scipy import stats
from scipy.linalg import expm

from metapop_lib import StructuredModel
from metapop_lib.models.structured import event_loops, patch_events

PATCHES = patch_events._FEW + 2


def exact_law(death, emigration, routing, time):
    """With ceilings of 1 there are no births, and a state is the bits of a number."""
    rates = np.zeros((2**PATCHES, 2**PATCHES))
    for state in range(2**PATCHES):
        for i in (i for i in range(PATCHES) if state >> i & 1):
            rates[state, state ^ 1 << i] += death[i] + emigration[i] * (1 - routing[i].sum())
            for j in (j for j in range(PATCHES) if not state >> j & 1):
                rates[state, state ^ 1 << i ^ 1 << j] += emigration[i] * routing[i, j]
    return expm(time * (rates - np.diag(rates.sum(axis=1))))[0b1111]


@pytest.mark.parametrize("unit", [1e-4, 1e4])
def test_lopsided_moves_have_the_exact_law(unit):
    rng = np.random.default_rng(0)
    death, emigration = unit * 10 ** rng.uniform([[-3], [-2]], [[0], [2]], (2, PATCHES))
    routing = rng.random((PATCHES, PATCHES)) * (1 - np.eye(PATCHES))
    routing *= 0.99 / routing.sum(axis=1, keepdims=True)
    model = StructuredModel(0, death, emigration, routing, 1)
    counts = model.simulate(1 * (np.arange(PATCHES) < 4), [2 / unit], runs=40_000, rng=1)[:, 0]
    seen = np.bincount(counts @ 2 ** np.arange(PATCHES), minlength=2**PATCHES)
    expected = 40_000 * exact_law(death, emigration, routing, 2 / unit)
    common = expected > 10
    pooled = [np.r_[x[common], x[~common].sum()] for x in (seen, expected)]
    assert stats.chisquare(*pooled).pvalue > 1e-4


@pytest.mark.parametrize(("birth", "death", "start"), [(1.0, 0.0, 1), (0.0, 1.0, 500)])
def test_a_boom_and_a_crash_outrun_the_tickets_and_stay_exact(birth, death, start):
    """Far below its ceiling, a patch's mean changes exponentially: here 150-fold."""
    model = StructuredModel(birth, death, 0, 0, [10**9] * PATCHES)
    final = model.simulate(start, [5], runs=5000, rng=1).ravel()
    error = final.std() / np.sqrt(final.size)
    assert 4 * error < 0.021 * final.mean()
    assert final.mean() == pytest.approx(start * np.exp(5 * (birth - death)), abs=4 * error)


def lopsided(patches, ceiling, shaped):
    """Patch i links to the i patches before it, so the first has no links and the last many."""
    rng = np.random.default_rng(patches)
    routing = np.tril(rng.uniform(0.2, 1, (patches, patches)), -1) / patches
    shapes = {"birth_shape": lambda y: 1 - y**2, "emigration_shape": lambda y: 0.5 + y}
    birth, death, emigration = rng.uniform([[1], [0.1], [1]], [[2], [0.5], [3]], (3, patches))
    ceilings = ceiling + np.arange(patches) % 2
    return StructuredModel(birth, death, emigration, routing, ceilings, **shapes if shaped else {})


@pytest.mark.parametrize("shaped", [False, True])
@pytest.mark.parametrize("patches", [1, 2, 4])
def test_looking_up_and_scanning_give_the_same_paths(patches, shaped, monkeypatch):
    model, request = lopsided(patches, 5, shaped), (2, [0, 1, 1, 20], 2000, 3)
    with monkeypatch.context() as patched:
        patched.delattr(event_loops, "by_scanning")
        looked_up = model.simulate(*request)
    monkeypatch.setattr(patch_events, "_MOST_CHANCES", 0)
    monkeypatch.delattr(event_loops, "by_lookup")
    assert np.array_equal(model.simulate(*request), looked_up)


@pytest.mark.parametrize("shaped", [False, True])
def test_tickets_give_each_patch_its_exact_law(shaped):
    model, runs = lopsided(PATCHES, 2, shaped), 40_000
    counts, (law,) = model.simulate(1, [1.5], runs, rng=1)[:, 0], model.distribution(1, [1.5])
    for i in range(PATCHES):
        due = runs * np.moveaxis(law, i, 0).reshape(law.shape[i], -1).sum(axis=1)
        assert stats.chisquare(np.bincount(counts[:, i]), due).pvalue > 1e-4


def test_plain_python_gives_the_same_paths_in_every_loop():
    sizes = [(2, 5), (3, 100), (PATCHES, 20)]
    models = [lopsided(*size, shaped) for size in sizes for shaped in (False, True)]
    program = (
        "import numpy as np; from metapop_lib import StructuredModel\n"
        f"{inspect.getsource(lopsided)}\n"
        f"models = [lopsided(*size, shaped) for size in {sizes} for shaped in (False, True)]\n"
        "print([model.simulate(3, [1, 20], runs=5, rng=7).tolist() for model in models])"
    )
    plain = subprocess.run(
        [sys.executable, "-c", program],
        env=os.environ | {"NUMBA_DISABLE_JIT": "1"},
        capture_output=True,
        encoding="utf-8",
        check=True,
    )
    here = [model.simulate(3, [1, 20], runs=5, rng=7).tolist() for model in models]
    assert plain.stdout.strip() == str(here)
