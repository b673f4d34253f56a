import itertools
from importlib.resources import files

import numpy as np
import pytest
from scipy import ndimage
from scipy.spatial.transform import Rotation
from solids import box, fork, hull, meshed, places, rod, volume

from porecal.errors import InputError
from porecal.shapes.meshing import default_element_mm
from porecal.shapes.reading import read_shape
from porecal.shapes.regions import Box, Direction, Face, parse_direction, parse_region
from porecal.shapes.supports import nodes_of
from porecal.shapes.surface import enclosed_by


@pytest.fixture(scope="module")
def bar():
    return enclosed_by("bar", box((1.1, 21.4), (0, 5.1), (-1, 2)))


def test_regions_and_directions_are_read_as_typed():
    assert parse_direction("y-") == parse_direction(" −Y ") == Direction(1, -1)
    assert parse_region("z+") == Face(Direction(2, 1))
    region = parse_region("-1:2.5, 3:3, :1e1")
    assert region == Box((-1, 3, -np.inf), (2.5, 3, 10))
    assert parse_region(str(region)) == region


@pytest.mark.parametrize(
    "text", ["", "x", "w+", "0:1,0:1", "0:1,0:1,a:b", "2:1,0:1,0:1", "nan:1,:,:", "0,5:1,0:1,0:1"]
)
def test_other_regions_are_refused(text):
    with pytest.raises(InputError, match="give"):
        parse_region(text)


def test_whole_elements_fit_between_opposite_supports(bar):
    mesh = meshed(bar, 0.5)
    part = mesh.part
    assert part.element_mm == pytest.approx(20.3 / 41)
    assert places(part, part.held)[:, 0] == pytest.approx(1.1)
    assert places(part, part.moved)[:, 0] == pytest.approx(21.4)
    assert part.fill.sum(axis=(1, 2)) * part.element_mm**2 == pytest.approx(15.3, rel=0.002)
    assert "not 0.5 mm" in mesh.notes[0]
    assert not mesh.warnings


def test_a_support_reaches_through_a_partly_filled_layer(bar):
    part = meshed(bar, 0.88, "z-", "z+", "z-").part
    assert part.element_mm == 0.88
    full = np.flatnonzero(part.fill[10, 3] == 1)
    assert len(full) == 3
    assert np.argwhere(part.held)[:, 2].max() == full[0]
    assert np.argwhere(part.moved)[:, 2].min() == full[-1] + 1


@pytest.mark.parametrize("y", ["5.1:5.1", "5.09:5.11", "5.1:9", "5.2:6"])
def test_a_box_on_a_face_holds_the_nodes_of_that_face(bar, y):
    part = meshed(bar, 0.7, "x-", f"18.6:30,{y},:", "y-").part
    moved = places(part, part.moved)
    assert moved[:, 1] == pytest.approx(5.1)
    assert moved[:, 0].min() == pytest.approx(18.6)
    assert part.fill[10, -1, 2] == 1


def test_a_box_between_two_node_planes_holds_the_nearer(bar):
    part = meshed(bar, 0.5, "x-", "10.2:10.21,:,:").part
    assert places(part, part.moved)[:, 0] == pytest.approx(10.1)


def test_the_side_of_a_rod_is_no_flat_face():
    warnings = meshed(rod(10, 3), 0.5, "x-", "x+").warnings
    assert not warnings
    (warning,) = meshed(rod(10, 3), 0.5, ":,:-2,:", "y+").warnings
    assert "moved region y+ is no flat face" in warning


def test_a_moved_region_that_keeps_a_levers_end_from_tilting_is_warned_of(bar):
    for pad in ("19:,:,:", "19:,5.1:,:"):
        (warning,) = meshed(bar, 0.5, "x-", pad, "y-").warnings
        assert "long in x, and all of it moves as one, so it cannot tilt" in warning
    for free in (("x+", "y-"), ("19:19,:,:", "y-"), ("19:,:,:", "x+")):
        assert not meshed(bar, 0.5, "x-", *free).warnings


def test_a_line_of_nodes_is_warned_of(bar):
    (warning,) = meshed(bar, 0.5, "1.1:1.1,0:0,:").warnings
    assert "only a line" in warning


@pytest.mark.parametrize(
    ("element_mm", "hold", "move", "cause"),
    [
        (0.5, "x-", "30:40,:,:", r"holds no metal.* 1.1:21.4,0:5.1,-1:2 mm"),
        (0.5, "x-", "y+", "overlap"),
        (0.5, "x-", "x-", "overlap"),
        (0.01, "x-", "x+", "limit is 10,000,000"),
        (1e-200, "x-", "x+", "limit is 10,000,000"),
        (0, "x-", "x+", "above zero"),
        (np.nan, "x-", "x+", "above zero"),
        (15, "x-", "x+", "too large"),
    ],
)
def test_what_cannot_run_is_refused(bar, element_mm, hold, move, cause):
    with pytest.raises(InputError, match=cause):
        meshed(bar, element_mm, hold, move)


def test_a_thread_too_fine_for_the_elements_joins_nothing():
    ends = [box(x, (0, 4), (0, 4)) for x in ((0, 4), (8, 12))]
    with pytest.raises(InputError, match="no metal joins"):
        meshed(np.concatenate([*ends, box((3, 9), (1.2, 1.28), (1.2, 1.28))]), 1)


def test_a_wall_is_measured_across_itself_however_it_is_turned():
    turn = Rotation.from_rotvec([0.5, 0.6, 0.2]).as_matrix()
    mesh = meshed(box((0, 12), (0, 8), (0, 1.5)) @ turn, 0.5, ":2,:,:", "10:,:,:")
    assert mesh.thinnest_wall_elements == pytest.approx(3)
    assert "is 1.5 mm thick" in mesh.warnings[0]


def test_the_tip_of_a_wedge_is_no_wall():
    outline = [(0, 0), (10, 0), (18, 0), (10, 5), (0, 5)]
    wedge = hull([(*point, z) for point, z in itertools.product(outline, (0, 6))])
    mesh = meshed(wedge, 1, "x-", "12:,:,:")
    assert mesh.thinnest_wall_elements == pytest.approx(5)
    assert not mesh.warnings


@pytest.mark.parametrize(("slit", "degrees"), [(0.5, 0), (0.6, 0), (0.85, 0), (0.8, 25)])
def test_a_slit_as_wide_as_an_element_stays_open(slit, degrees):
    corners = fork(slit, 3.2) @ Rotation.from_euler("x", degrees, degrees=True).as_matrix()
    mesh = meshed(corners, 0.5)
    prongs, count = ndimage.label(mesh.part.fill[12:] > 0)
    assert count == 2
    assert not (nodes_of(prongs == 1) & nodes_of(prongs == 2)).any()
    section = mesh.part.fill[20].sum() * mesh.part.element_mm**2
    assert section == pytest.approx(2 * 3.2 * 3, rel=0.005)
    assert not mesh.warnings


def test_a_narrower_slit_is_warned_of_and_the_default_size_opens_it():
    shape = enclosed_by("fork", fork(0.2))
    (warning,) = meshed(shape, 0.5).warnings
    assert "is 0.2 mm wide, and the elements join its sides" in warning
    assert not meshed(shape, default_element_mm(shape, 0.5)).warnings


def test_the_calibrated_size_is_kept_where_it_suits(bar):
    assert default_element_mm(bar, 0.4) == 0.4
    assert default_element_mm(bar, 1.0) == default_element_mm(bar, 0.01) == 0.25
    sheet = enclosed_by("sheet", box((0, 100), (0, 80), (0, 1)))
    assert default_element_mm(sheet, None) == 0.25


def test_the_example_runs_on_the_demos_elements():
    shape = read_shape(str(files("porecal") / "example" / "part.stl"))
    element_mm = 4.005 / 48
    assert default_element_mm(shape, element_mm) == element_mm
    mesh = meshed(shape, element_mm)
    assert mesh.part.element_mm == element_mm
    area = 72 * 24 * element_mm**2 - np.pi * (0.3**2 + 0.35**2)
    assert volume(mesh.part) == pytest.approx(6 * element_mm * area, rel=0.001)
    assert not mesh.warnings
