"""dolfinx, MPI and PETSc, loaded in the order that the wheel needs. Importing this starts MPI."""

# ruff: noqa: E402

import contextlib
import os

# Ranks share one machine. Left to itself, UCX opens network ports and probes RDMA devices.
os.environ.setdefault("UCX_TLS", "self,sm")

with contextlib.suppress(ModuleNotFoundError):  # conda's dolfinx has no such module
    import dolfinx_solver  # noqa: F401

import petsc4py

# PETSc would otherwise turn every signal, even a closed pipe's, into an abort.
petsc4py.init(["porecal", "-no_signal_handler"])

import dolfinx.fem.petsc
from dolfinx import fem, la, mesh
from mpi4py import MPI
from petsc4py import PETSc

__all__ = ["MPI", "PETSc", "dolfinx", "fem", "la", "mesh"]
