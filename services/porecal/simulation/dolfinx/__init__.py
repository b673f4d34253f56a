"""The implicit engine, on dolfinx. Only `launcher` and `reports` load without starting MPI."""
