"""The sparse solve, in METIS's order of nested dissection. A scan makes the matrix unsymmetric.

MKL's Pardiso does it where MKL exists, which is on x86. Elsewhere SciPy's LU factors do, several
times more slowly. NGSolve's own solver orders the unknowns by their degree, and on these meshes
that takes twice the memory of those and more than twice their time.
"""

import importlib.metadata
from collections.abc import Callable

import ngsolve
import numpy as np
import pymetis
from scipy.sparse import csr_array
from scipy.sparse.linalg import splu

from adljax.numerics.types import Indices

Solve = Callable[[np.ndarray], np.ndarray]


def _dissected(matrix: csr_array, unknowns: Indices) -> Indices:
    """The unknowns, in an order that keeps the factors sparse."""
    is_entry = np.ones(matrix.nnz, dtype=bool)
    graph = csr_array((is_entry, matrix.indices, matrix.indptr), shape=matrix.shape)
    graph = graph[unknowns][:, unknowns]
    graph.setdiag(False)
    graph.eliminate_zeros()
    order, _ = pymetis.nested_dissection(pymetis.CSRAdjacency(graph.indptr, graph.indices))
    ordered: Indices = unknowns[np.asarray(order)]
    return ordered


def has_pardiso() -> bool:
    """Whether MKL is installed."""
    return any(True for _ in importlib.metadata.distributions(name="mkl"))


def factored(matrix: ngsolve.BaseMatrix, is_unknown: ngsolve.BitArray) -> Solve:
    """A function that solves `matrix @ x = load` in the unknowns, with the rest of x at 0."""
    if has_pardiso():
        return _by_pardiso(matrix, is_unknown)
    values, columns, starts = (part.NumPy() for part in matrix.CSR())
    rows = csr_array((values, columns, starts), shape=matrix.shape)
    return _by_scipy(rows, np.flatnonzero(list(is_unknown)))


def _by_pardiso(matrix: ngsolve.BaseMatrix, is_unknown: ngsolve.BitArray) -> Solve:
    # Scaling and matching, parameters 10 and 12, would spoil the order.
    flags = {"ordering": "metis", "refinement": 2, "iparm10": 0, "iparm12": 0}
    inverse = matrix.Inverse(is_unknown, inverse="pardiso", flags=flags)
    right, solution = matrix.CreateColVector(), matrix.CreateRowVector()

    def solve(load: np.ndarray) -> np.ndarray:
        right.FV().NumPy()[:] = load
        solution.data = inverse * right
        return np.array(solution.FV().NumPy())

    return solve


def _by_scipy(matrix: csr_array, unknowns: Indices) -> Solve:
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
