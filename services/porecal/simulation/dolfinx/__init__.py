"""The implicit engine, on dolfinx. `launcher`, `reports` and `law` load without starting MPI."""
