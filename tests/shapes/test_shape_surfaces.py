import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial import ConvexHull
from scipy.spatial.transform import Rotation
from solids import box, hull, meshed, rod, volume

from porecal.errors import InputError
from porecal.shapes.rays import Hits, Rays, cast
from porecal.shapes.shape import Grid
from porecal.shapes.surface import enclosed_by

BAR = box((0, 10), (0, 4), (0, 3))
CAVITY = box((3, 7), (1, 3), (1, 2))


@settings(max_examples=3)
@given(st.integers(0, 2**32))
def test_each_element_holds_its_share_of_a_convex_solid(seed):
    generator = np.random.default_rng(seed)
    points = generator.uniform(0, 6, (20, 3))
    fill, _ = enclosed_by("test", hull(points)).shares(Grid(np.zeros(3), 1.0, (6, 6, 6)))
    planes = ConvexHull(points).equations
    for cell in np.argwhere((fill > 0.05) & (fill < 0.95))[::8]:
        inside = ((cell + generator.random((40_000, 3))) @ planes[:, :3].T < -planes[:, 3]).all(1)
        assert fill[tuple(cell)] == pytest.approx(inside.mean(), abs=0.025)
    assert fill.sum() == pytest.approx(ConvexHull(points).volume, rel=1e-3)


@given(st.integers(0, 2**32), st.permutations([0, 1, 2]))
def test_rays_through_edges_and_corners_leave_as_often_as_they_enter(seed, frame):
    corners = hull(np.random.default_rng(seed).integers(0, 5, (15, 3)) + 0.5)
    hits = Hits.joined(list(cast(corners, Rays(frame, np.zeros(3), 1.0, np.array([[0.5, 0.5]])))))
    assert len(hits.steps) > 0
    assert not np.bincount(np.unique(hits.rays, return_inverse=True)[1], hits.steps).any()


@pytest.mark.parametrize("across", [4.3, 12])
def test_every_section_of_a_rod_keeps_its_area_and_its_symmetry(across):
    part = meshed(rod(10, 2.5), 5 / across).part
    area = 32 * np.sin(np.pi / 32) * 2.5**2
    assert part.fill.sum(axis=(1, 2)) * part.element_mm**2 == pytest.approx(area, rel=0.002)
    assert part.fill == pytest.approx(part.fill[:, ::-1, ::-1], abs=1e-4)
    assert part.fill[part.fill > 0].min() >= 0.01


def some_turned(corners):
    return np.where((np.arange(len(corners)) % 3 == 0)[:, None, None], corners[:, ::-1], corners)


def with_junction(corners):
    (a, b, c), rest = corners[0], corners[1:]
    cuts = [a + share * (b - a) for share in (0, 0.2, 0.7, 1)]
    return np.concatenate([rest, [(cuts[at], cuts[at + 1], c) for at in range(3)]])


SOUND = {
    "inside out": (BAR[:, ::-1], 120),
    "some normals turned": (some_turned(BAR), 120),
    "a repeated triangle": (np.concatenate([BAR, BAR[:1]]), 120),
    "the whole twice": (np.concatenate([BAR, BAR]), 120),
    "a triangle of no area": (np.concatenate([BAR, BAR[:1, [0, 0, 1]]]), 120),
    "rounded corners": (BAR + np.random.default_rng(0).normal(0, 1e-5, BAR.shape), 120),
    "corners on an edge": (with_junction(BAR), 120),
    "far from the origin": (BAR + 5000, 120),
    "a cavity": (np.concatenate([BAR, CAVITY[:, ::-1]]), 112),
    "a cavity, inside out": (np.concatenate([BAR[:, ::-1], CAVITY]), 112),
    "overlapping": (np.concatenate([BAR, box((6, 14), (0, 4), (0, 3))]), 168),
    "overlapping, one turned": (np.concatenate([BAR, box((6, 14), (1, 3), (1, 2))[:, ::-1]]), 128),
    "sharing a face": (np.concatenate([BAR, box((10, 14), (0, 4), (0, 3))]), 168),
    "touching": (np.concatenate([BAR, box((10, 14), (0, 3), (0.5, 2.5))]), 144),
}


@pytest.mark.parametrize("name", SOUND)
def test_the_metal_is_what_the_surface_encloses(name):
    corners, expected = SOUND[name]
    mesh = meshed(corners, 0.24)
    assert volume(mesh.part) == pytest.approx(expected, rel=0.002)
    assert not mesh.warnings


def test_a_shell_inside_that_faces_as_a_solid_is_a_cavity_with_a_warning():
    mesh = meshed(np.concatenate([BAR, CAVITY]), 0.25)
    assert volume(mesh.part) == pytest.approx(112)
    assert "(5, 2, 1.5) lies inside the part" in mesh.warnings[0]


def test_slanted_solids_that_touch_are_one_body_with_no_slit():
    corners = np.concatenate([BAR, box((10, 14), (0, 3), (0.5, 2.5))])
    turned = (corners @ Rotation.from_rotvec([0.3, 0.2, 0.4]).as_matrix()).astype(np.float32)
    mesh = meshed(turned.astype(float), 0.4, ":2,:,:", "11:,:,:")
    assert volume(mesh.part) == pytest.approx(144, rel=0.002)
    assert not mesh.warnings


REFUSED = {
    "a hole": (BAR[1:], "leaks: 3 edges"),
    "a sheet": (np.concatenate([BAR[:1], BAR[:1, ::-1]]), "no volume"),
    "only points": (BAR[:, [0, 0, 0]], "no triangle"),
    "a hair apart": (np.concatenate([BAR, box((10.01, 14), (0, 4), (0, 3))]), "2 separate bodies"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_what_is_not_one_solid_is_refused(name):
    corners, cause = REFUSED[name]
    with pytest.raises(InputError, match=cause):
        enclosed_by("test", corners)


@pytest.mark.slow
def test_a_loose_piece_in_a_cavity_is_a_separate_body():
    rattle = np.concatenate([BAR, CAVITY[:, ::-1], box((4, 6), (1.5, 2.5), (1.2, 1.8))])
    with pytest.raises(InputError, match="2 separate bodies"):
        enclosed_by("test", rattle)
