"""Which meshes suit a model, and a proposal of one. Nothing here makes any pores."""

import math
from collections.abc import Iterator, Sequence
from numbers import Integral

from porecal.errors import InputError
from porecal.porosity.mesh import Shape
from porecal.porosity.model import AUTO, FRACTION, PAPER_ELEMENTS, THRESHOLD, PoreModel, voxel_fault

MAX_EDGE_RATIO = 1.1
# With fewer, no corner is cut off and a round bar is a square one.
MIN_ACROSS_ROUND = 4

MAX_FRACTION_ELEMENTS = 2_000_000
MAX_FRACTION_ACROSS = 1000
MIN_FRACTION_POWER = 0.5
# An element's edge, in correlation lengths. Smaller elements resolve the shapes of pores.
MIN_FRACTION_EDGE, MAX_FRACTION_EDGE = 0.5, 1e6

# No mesh within the limits has more on its shortest axis.
_MOST_ON_SHORTEST_AXIS = 350
_MOST_ON_ANY_AXIS = 2**31 - 1


def possible_coarsenings(model: PoreModel, shape: Shape) -> list[str]:
    """Those that the model allows and that ``shape`` is within the limits of, `threshold` first.

    Raises InputError if there is none.
    """
    if len(shape) != 3 or not all(isinstance(count, Integral) for count in shape):
        raise InputError(
            f"The elements {list(shape)} must be three whole numbers: "
            "along the load, the width and the thickness."
        )
    counts = [int(count) for count in shape]
    faults = _faults(model, counts)
    if possible := [coarsening for coarsening, fault in faults.items() if fault is None]:
        return possible
    example = _finest_within(model, math.prod(max(count, 1) for count in counts))
    advice = f" Use {list(example)}, for example." if example else ""
    raise InputError(f"The elements {counts} (along, width, thickness) {_explain(faults)}{advice}")


def propose_elements(model: PoreModel, budget: int) -> Shape:
    """The finest mesh of near-cubes with at most ``budget`` elements, or else the coarsest of all.

    The corners that a round section leaves empty count, since the voxel engine pays for them.
    """
    if shape := _finest_within(model, budget):
        return shape
    coarsest = next(s for s in _scaled_shapes(model) if not _cube_fault(model, s))
    raise InputError(
        "No mesh suits a gauge section of {:g} × {:g} × {:g} mm. ".format(*model.size_mm)
        + f"Its fewest cubes, {list(coarsest)}, {_explain(_faults(model, coarsest))}"
    )


def elements_like(model: PoreModel, usual: Shape) -> Shape:
    """``usual`` if it suits the model, and otherwise a mesh of about as many elements."""
    if None in _faults(model, usual).values():
        return usual
    return propose_elements(model, math.prod(usual))


def default_elements(model: PoreModel) -> Shape:
    """The paper's mesh for the paper's section, and about as many elements for any other."""
    if model.size_mm == PoreModel().size_mm:
        return PAPER_ELEMENTS
    return propose_elements(model, math.prod(PAPER_ELEMENTS))


def _finest_within(model: PoreModel, budget: int) -> Shape | None:
    valid = [shape for shape in _scaled_shapes(model) if None in _faults(model, shape).values()]
    affordable = [shape for shape in valid if math.prod(shape) <= budget]
    return affordable[-1] if affordable else next(iter(valid), None)


def _scaled_shapes(model: PoreModel) -> Iterator[Shape]:
    """The nearest to cubes, for ever more elements on the shortest axis."""
    for count in range(2, _MOST_ON_SHORTEST_AXIS):
        along, width, thickness = (round(count * s / min(model.size_mm)) for s in model.size_mm)
        yield along, width, thickness


def _faults(model: PoreModel, shape: Sequence[int]) -> dict[str, str | None]:
    """What is wrong with the elements, for each coarsening that the model allows."""
    checks = {THRESHOLD: _threshold_fault, FRACTION: _fraction_fault}
    return {
        coarsening: check(model, shape)
        for coarsening, check in checks.items()
        if model.coarsening in (AUTO, coarsening)
    }


def _explain(faults: dict[str, str | None]) -> str:
    if len(faults) == 1 or faults[THRESHOLD] == faults[FRACTION]:
        return str(next(iter(faults.values())))
    return f"{faults[FRACTION]} For threshold coarsening they {faults[THRESHOLD]}"


def _cube_fault(model: PoreModel, shape: Sequence[int], *, in_voxels: bool = False) -> str | None:
    if min(shape) < 2:
        return "are fewer than 2 on an axis."
    if max(shape) > _MOST_ON_ANY_AXIS:
        return f"are more than {_MOST_ON_ANY_AXIS:,} on an axis."
    unit_um, sizes = (model.voxel_um, model.voxel_shape) if in_voxels else (1000, model.size_mm)
    edges_um = [unit_um * size / count for size, count in zip(sizes, shape, strict=True)]
    if max(edges_um) > MAX_EDGE_RATIO * min(edges_um):
        edges = " × ".join(f"{edge:.0f}" for edge in edges_um)
        return f"measure {edges} µm, but must be within 10 % of cubes."
    if model.diameter_mm is not None and not shape[1] == shape[2] >= MIN_ACROSS_ROUND:
        return f"must be as many on both axes of a round section, and {MIN_ACROSS_ROUND} or more."
    return None


def _threshold_fault(model: PoreModel, shape: Sequence[int]) -> str | None:
    if fault := voxel_fault(model):
        return _cube_fault(model, shape) or f"need voxels. {fault}"
    if any(count > voxels for voxels, count in zip(model.voxel_shape, shape, strict=True)):
        return f"are finer than the {list(model.voxel_shape)} voxels."
    return _cube_fault(model, shape, in_voxels=True)


def _fraction_fault(model: PoreModel, shape: Sequence[int]) -> str | None:
    if math.prod(shape) > MAX_FRACTION_ELEMENTS or max(shape[1:]) > MAX_FRACTION_ACROSS:
        return (
            f"exceed the limit of fraction coarsening, which is {MAX_FRACTION_ELEMENTS:,} in all "
            f"and {MAX_FRACTION_ACROSS:,} across."
        )
    if fault := _cube_fault(model, shape):
        return fault
    edge_um = 1000 * model.length_mm / shape[0]
    if not MIN_FRACTION_EDGE <= edge_um / model.correlation_length_um <= MAX_FRACTION_EDGE:
        return (
            f"measure {edge_um:.5g} µm, but fraction coarsening needs from {MIN_FRACTION_EDGE:g} "
            f"to {MAX_FRACTION_EDGE:,.0f} times correlation_length_um = "
            f"{model.correlation_length_um:g}."
        )
    if model.correlation_power < MIN_FRACTION_POWER:
        return f"need a correlation_power of {MIN_FRACTION_POWER} or more for fraction coarsening."
    return None
