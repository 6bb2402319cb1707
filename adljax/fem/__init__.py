"""The whole cell in NGSolve's finite elements. `mesh`, `field` and `sweep` import NGSolve."""
