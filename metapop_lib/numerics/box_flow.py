"""A flow in the unit box with any number of variables: its paths, growth rate and equilibria."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.integrate import solve_ivp
from scipy.optimize import root
from scipy.sparse.linalg import splu

from metapop_lib.numerics.checks import Floats, output_times
from metapop_lib.numerics.ode import integrate

# Up to this many variables, methods that hold a dense square matrix are the faster ones.
MOST_DENSE = 300


def follow(
    velocity: Callable[[Floats], Floats], start: Floats, times: ArrayLike, scale: ArrayLike
) -> Floats:
    """As `integrate`, but a large system goes to a method that needs no square matrix."""
    distinct, position = np.unique(output_times(times), return_inverse=True)
    if start.size <= MOST_DENSE or distinct[-1] == 0:
        return integrate(velocity, start, times, scale)
    solution = solve_ivp(
        lambda _, state: velocity(state),
        (0.0, distinct[-1]),
        start,
        method="DOP853",
        t_eval=distinct,
        rtol=1e-10,
        atol=1e-13 * np.asarray(scale),
    )
    if not solution.success:
        raise RuntimeError(f"the differential equation could not be solved: {solution.message}")
    return solution.y.T[position]


def leading_eigenvalue(matrix: Any) -> float:
    """The rightmost eigenvalue of a matrix with no negative entry off its diagonal."""
    size = matrix.shape[0]
    if size <= MOST_DENSE:
        dense = matrix.toarray() if sparse.issparse(matrix) else matrix
        return float(np.linalg.eigvals(dense).real.max())

    # It lies between the least and the greatest column sum, and is below s exactly when
    # (s - matrix) x = 1 has a positive solution. Bisection, unlike Arnoldi's method, is not
    # slowed by the tightly packed eigenvalues of a long ring.
    matrix = sparse.csc_array(matrix)
    sums = matrix.sum(axis=0)
    low, high, precision = sums.min(), sums.max(), 1e-13 * abs(matrix).max()
    while high - low > precision:
        middle = (low + high) / 2
        try:
            shifted = splu(middle * sparse.eye_array(size, format="csc") - matrix)
            above = bool(np.all(shifted.solve(np.ones(size)) > 0))
        except RuntimeError:  # singular, so middle is itself an eigenvalue
            above = False
        low, high = (low, middle) if above else (middle, high)
    return float(low + high) / 2


def search_equilibria(
    velocity: Callable[[Floats], Floats], jacobian: Callable[[Floats], Floats], size: int
) -> list[Floats]:
    """Non-zero equilibria, by Newton's method from a spread of starts. Some may be missed.

    The starts include where the flow ends up from the full box and from a nearly empty one.
    """
    rate = np.abs(jacobian(np.zeros(size))).max() + np.abs(jacobian(np.ones(size))).max()
    starts = [integrate(velocity, np.full(size, y), [1e7 / rate])[0] for y in (1.0, 1e-6)]
    starts += [np.full(size, y) for y in np.geomspace(1e-3, 0.9, 10)]
    if size <= 20:
        scattered = np.random.default_rng(0).random((150, size))  # fixed, so results repeat
        starts += [*scattered[:100], *scattered[100:] ** 4]

    found = [np.zeros(size)]
    for start in starts:
        point = root(velocity, start, jac=jacobian, tol=1e-13).x
        point = np.where(point > 1e-14, np.minimum(point, 1), 0.0)
        # Each equation is judged beside its own terms, since patches can differ hugely in size.
        terms = np.abs(jacobian(point)) @ point + 1e-4 * rate * point.max()
        at_rest = np.all(np.abs(velocity(point)) <= 1e-10 * terms)
        if at_rest and all(np.abs(point - other).max() > 1e-7 for other in found):
            found.append(point)
    return found[1:]
