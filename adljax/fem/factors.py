"""The sparse solve: SciPy's LU factors, in METIS's order of nested dissection.

A scan makes the matrix unsymmetric. NGSolve's own solver for those orders the unknowns by their
degree, and on these meshes that takes twice the memory and more than twice the time.
"""

from collections.abc import Callable

import numpy as np
import pymetis
from scipy.sparse import csr_array
from scipy.sparse.linalg import splu

from adljax.numerics.types import Indices


def _dissected(matrix: csr_array, unknowns: Indices) -> Indices:
    """The unknowns, in an order that keeps the factors sparse."""
    is_entry = np.ones(matrix.nnz, dtype=bool)
    graph = csr_array((is_entry, matrix.indices, matrix.indptr), shape=matrix.shape)
    graph = graph[unknowns][:, unknowns]
    graph.setdiag(False)
    graph.eliminate_zeros()
    order, _ = pymetis.nested_dissection(pymetis.CSRAdjacency(graph.indptr, graph.indices))
    return unknowns[np.asarray(order)]


def factored(matrix: csr_array, unknowns: Indices) -> Callable[[np.ndarray], np.ndarray]:
    """A function that solves `matrix @ x = load` in these `unknowns`, with the rest of x at 0."""
    order = _dissected(matrix, unknowns)
    # Pivots stay on the diagonal, which keeps the order. A second pass makes up for small ones.
    factors = splu(
        matrix[order][:, order].tocsc(),
        permc_spec="NATURAL",
        diag_pivot_thresh=0.0,
        options={"SymmetricMode": True},
    )

    def solve(load: np.ndarray) -> np.ndarray:
        solution = np.zeros_like(load)
        for _ in range(2):
            solution[order] += factors.solve((load - matrix @ solution)[order])
        return solution

    return solve
