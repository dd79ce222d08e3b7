"""The leading eigenvalue of a symmetric matrix that may be large."""

import numpy as np
from scipy.linalg import eigh
from scipy.sparse.linalg import ArpackError, eigsh

from metapop_lib.numerics.checks import Floats

_SMALL = 200


def leading_pair(matrix: Floats) -> tuple[float, Floats]:
    """The largest eigenvalue and its unit eigenvector. The matrix is overwritten.

    It must be symmetric, with no negative entry.
    """
    size, scale = len(matrix), float(matrix.max())
    even = np.full(size, size**-0.5)
    if scale == 0:
        return 0.0, even
    matrix /= scale
    # Entries this small change nothing, and arithmetic on the very smallest is slow.
    for row in matrix:
        row[row < 1e-100] = 0
    if size > _SMALL:
        try:
            values, vectors = eigsh(matrix, 1, which="LA", v0=even, ncv=40, maxiter=25, tol=1e-12)
            return scale * float(values[0]), vectors[:, 0]
        except ArpackError:
            pass  # The top eigenvalues nearly tie. The direct method is slower, but copes.
    values, vectors = eigh(
        matrix.T, subset_by_index=[size - 1, size - 1], overwrite_a=True, check_finite=False
    )
    return scale * float(values[0]), vectors[:, 0]
