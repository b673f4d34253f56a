"""Vectors and tensors of lanes, as tuples that the compiler dissolves. Axis 0 is the load's."""

from typing import TypeAlias

from porecal.simulation.voxel.lanes import (
    WIDTH,
    Buffer,
    Lanes,
    inlined,
    load,
    spread,
    store,
)

Vector: TypeAlias = tuple[Lanes, Lanes, Lanes]
Tensor: TypeAlias = tuple[Vector, Vector, Vector]
"""Three columns."""
Symmetric: TypeAlias = tuple[Vector, Vector]
"""The diagonal (00, 11, 22), and the entries opposite to it (12, 02, 01)."""


@inlined
def zero_vector() -> Vector:
    return spread(0.0), spread(0.0), spread(0.0)


@inlined
def add(a: Vector, b: Vector) -> Vector:
    return a[0] + b[0], a[1] + b[1], a[2] + b[2]


@inlined
def subtract(a: Vector, b: Vector) -> Vector:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@inlined
def scale(factor: Lanes, a: Vector) -> Vector:
    return factor * a[0], factor * a[1], factor * a[2]


@inlined
def shift(a: Vector, amount: Lanes) -> Vector:
    return a[0] + amount, a[1] + amount, a[2] + amount


@inlined
def dot(a: Vector, b: Vector) -> Lanes:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inlined
def cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@inlined
def cofactor(t: Tensor) -> Tensor:
    return cross(t[1], t[2]), cross(t[2], t[0]), cross(t[0], t[1])


@inlined
def transpose(t: Tensor) -> Tensor:
    return (t[0][0], t[1][0], t[2][0]), (t[0][1], t[1][1], t[2][1]), (t[0][2], t[1][2], t[2][2])


@inlined
def apply(t: Tensor, a: Vector) -> Vector:
    rows = transpose(t)
    return dot(rows[0], a), dot(rows[1], a), dot(rows[2], a)


@inlined
def product(a: Tensor, b: Tensor) -> Tensor:
    return apply(a, b[0]), apply(a, b[1]), apply(a, b[2])


@inlined
def full(s: Symmetric) -> Tensor:
    (s00, s11, s22), (s12, s02, s01) = s
    return (s00, s01, s02), (s01, s11, s12), (s02, s12, s22)


@inlined
def determinant(s: Symmetric) -> Lanes:
    t = full(s)
    return dot(t[0], cross(t[1], t[2]))


@inlined
def load_vector(buffer: Buffer, at: int, stride: int = WIDTH) -> Vector:
    return load(buffer, at), load(buffer, at + stride), load(buffer, at + 2 * stride)


@inlined
def store_vector(buffer: Buffer, at: int, a: Vector, stride: int = WIDTH) -> None:
    store(buffer, at, a[0])
    store(buffer, at + stride, a[1])
    store(buffer, at + 2 * stride, a[2])
