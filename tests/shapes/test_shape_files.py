import contextlib
import importlib.util
import itertools
import zipfile

import meshio
import numpy as np
import pytest
from solids import box, meshed, places, volume

from porecal.errors import InputError
from porecal.porosity.scans import ScanOptions
from porecal.shapes.reading import read_shape
from porecal.shapes.stl import binary_stl

BAR = box((0, 10), (0, 4), (0, 3))
BINARY = binary_stl(BAR, "solid, though binary")
TEXT = "solid a vertex\n{}endsolid a vertex\n".format(
    "".join(
        "facet normal 0 0 0\n outer loop\n{} endloop\nendfacet\n".format(
            "".join(f"  vertex {x:e} {y:e} {z:e}\n" for x, y, z in triangle)
        )
        for triangle in BAR
    )
)
INP = """*Heading
*Part, name=Block
*Node
1, 0., 0., 0.
2, 5., 0., 0.
3, 5., 4., 0.
4, 0., 4., 0.
** the top
*Node, nset=top
15, 0., 0., 3.
16, 5., 0., 3.
17, 5., 4., 3.
18, 0., 4., 3.
*Element,
 type=C3D8R
1, 1, 2, 3, 4,
   15, 16, 17, 18
*End Part
*Assembly, name=Assembly
*Instance, name=A, part=Block
*End Instance
*Instance, name=B, part=Block
 5., 0., 0.
 7.5, 2., 0., 7.5, 2., 1., 180.
*End Instance
*Node
1, 99., 99., 99.
*End Assembly
*Step
*Node Output
U
"""
OBJ = "".join(f"v {x} {y} {z}\n" for x, y, z in itertools.product((0, 10), (0, 4), (0, 3))) + (
    "vn 0 0 1\nf 1//1 2//1 4//1 3//1\nf 5 7 8 6\nf 1 5 6 2\nf 3 4 8 7\nf 1 3 7 5\nf 2 6 8 4\n"
)

READABLE = {
    "binary.STL": BINARY,
    "padded.stl": BINARY + bytes(7),
    "uncounted.stl": BINARY[:80] + bytes(4) + BINARY[84:],
    "text.stl": TEXT.encode(),
    "windows.stl": TEXT.upper().replace("\n", "\r\n").encode("utf-16"),
    "commas.stl": TEXT.replace(".", ",").encode(),
    "assembly.inp": INP.encode(),
    "quads.obj": OBJ.encode(),
}
REFUSED = {
    "empty.stl": (b"", "it is empty"),
    "no facets.stl": (b"solid a\nendsolid a\n", "no surface"),
    "short.stl": (BINARY[:-60], "cut short"),
    "overcounted.stl": (BINARY[:80] + b"\xff" * 4 + BINARY[84:], "cut short"),
    "short text.stl": (TEXT[:-60].encode(), "each needs three"),
    "word.stl": (TEXT.replace("3.000000e+00", "three", 1).encode(), "'three' in place of"),
    "nan.stl": (TEXT.replace("3.000000e+00", "nan", 1).encode(), "not numbers"),
    "metres.stl": (binary_stl(BAR / 1000), "--unit m for 10 × 4 × 3 mm"),
    "microns.stl": (binary_stl(BAR * 1000), "--unit um for 10 × 4 × 3 mm"),
    "shells.inp": (INP.replace("C3D8R", "S8R").encode(), "no solid elements"),
    "lost node.inp": (INP.replace("17, 5.", "19, 5.").encode(), "node 17"),
    "short.inp": (INP.partition("*Instance, name=B")[0].encode(), "cut short"),
    "endless.inp": (b"*INCLUDE, INPUT=endless.inp\n", "without end"),
    "junk.vtu": (b"<VTKFile", "damaged"),
    "header.ply": (b"ply\nformat ascii 1.0\n", "damaged"),
    "header.off": (b"OFF\n", "damaged"),
    "drawing.dwg": (b"AC1032 and more", "export it as one of .stl"),
}


def written(folder, name, content):
    (folder / name).write_bytes(content)
    return folder / name


@pytest.mark.parametrize("name", READABLE)
def test_each_form_gives_the_same_bar(tmp_path, name):
    shape = read_shape(written(tmp_path, name, READABLE[name]))
    assert shape.size_mm == pytest.approx([10, 4, 3])
    assert shape.volume_mm3 == pytest.approx(120, rel=0.005)


@pytest.mark.parametrize("name", REFUSED)
def test_a_refusal_names_the_file_and_the_cause(tmp_path, name):
    content, cause = REFUSED[name]
    with pytest.raises(InputError, match=f"{name}: .*{cause}"):
        read_shape(written(tmp_path, name, content))


def test_nodes_that_no_solid_element_has_are_warned_of(tmp_path):
    spare = "".join(f"{label}, 0, 0, 9\n" for label in range(100, 120))
    content = INP.replace("** the top\n", spare).replace("\n", "\r").encode()
    assert "21 nodes" in read_shape(written(tmp_path, "cut.inp", content)).warnings[0]


def test_a_unit_scales_the_shape_and_settles_the_doubt(tmp_path):
    path = written(tmp_path, "small.stl", binary_stl(BAR / 4))
    assert "--unit in" in read_shape(path).warnings[0]
    assert not read_shape(path, unit="mm").warnings
    assert read_shape(path, unit="in").size_mm == pytest.approx([63.5, 25.4, 19.05])


@pytest.mark.parametrize("suffix", ["ply", "off", "vtk"])
def test_other_surfaces(tmp_path, suffix):
    path = tmp_path / f"bar.{suffix}"
    meshio.write_points_cells(path, BAR.reshape(-1, 3), {"triangle": np.arange(36).reshape(-1, 3)})
    assert read_shape(path).volume_mm3 == pytest.approx(120, rel=0.005)


@contextlib.contextmanager
def gmsh_session():
    try:
        import gmsh
    except (ImportError, OSError):
        pytest.skip("gmsh does not load here")
    gmsh.initialize(readConfigFiles=False)
    gmsh.option.setNumber("General.Terminal", 0)
    try:
        yield gmsh
    finally:
        gmsh.finalize()


@pytest.mark.parametrize(
    ("kind", "order", "suffix"),
    [
        ("tetra", 2, "inp"),
        ("wedge", 2, "msh"),
        ("hexahedron", 2, "vtu"),
        *(
            pytest.param(*case, marks=pytest.mark.slow)
            for case in itertools.product(
                ("tetra", "wedge", "hexahedron"), (1, 2, "full"), ("inp", "msh", "vtu")
            )
            if case[1] != "full" or case[2] == "msh"
        ),
    ],
)
def test_a_volume_mesh_gives_its_outside_with_curved_faces(tmp_path, kind, order, suffix):
    path = tmp_path / f"rod.{suffix}"
    with gmsh_session() as gmsh:
        layers = {} if kind == "tetra" else {"numElements": [2], "recombine": True}
        gmsh.model.occ.extrude([(2, gmsh.model.occ.addDisk(0, 0, 0, 3, 3))], 0, 0, 6, **layers)
        gmsh.model.occ.synchronize()
        gmsh.option.setNumber("Mesh.MeshSizeMin", 1.2)
        gmsh.option.setNumber("Mesh.MeshSizeMax", 1.2)
        gmsh.option.setNumber("Mesh.RecombineAll", kind == "hexahedron")
        gmsh.option.setNumber("Mesh.SecondOrderIncomplete", order == 2)
        gmsh.model.mesh.generate(3)
        elements = np.concatenate(gmsh.model.mesh.getElements(3)[1])
        linear_volume = gmsh.model.mesh.getElementQualities(elements, "volume").sum()
        gmsh.model.mesh.setOrder(1 if order == 1 else 2)
        gmsh.write(str(path.with_suffix(".inp" if suffix == "inp" else ".msh")))
    if suffix == "vtu":
        read_shape(path.with_suffix(".msh"))  # It lets meshio know the quadratic wedge.
        mesh = meshio.read(path.with_suffix(".msh"), "gmsh")
        meshio.write_points_cells(path, mesh.points, mesh.cells)
    shape = read_shape(path)
    # A polygon with twice the sides lacks a quarter as much of its circle.
    lack = (np.pi * 9 * 6 - linear_volume) / (1 if order == 1 else 4)
    assert shape.volume_mm3 == pytest.approx(np.pi * 9 * 6 - lack, rel=0.003)
    assert not shape.notes


@pytest.mark.slow
def test_a_step_file_comes_in_millimetres_whatever_its_unit(tmp_path):
    path = tmp_path / "tube.step"
    with gmsh_session() as gmsh:
        outer, inner = (gmsh.model.occ.addCylinder(0, 0, 0, 1, 0, 0, r) for r in (0.3, 0.15))
        gmsh.model.occ.cut([(3, outer)], [(3, inner)])
        gmsh.model.occ.synchronize()
        gmsh.write(str(path))
    path.write_text(path.read_text().replace(".MILLI.,.METRE.", ".CENTI.,.METRE."))
    assert volume(meshed(read_shape(path), 0.5).part) == pytest.approx(67.5 * np.pi, rel=0.002)
    path.write_text(path.read_text()[:2000])
    with pytest.raises(InputError, match="export"):
        read_shape(path)


def test_a_step_block_is_read_whole(tmp_path):
    with gmsh_session() as gmsh:
        gmsh.model.occ.addBox(0, 0, 0, 10, 4, 3)
        gmsh.model.occ.synchronize()
        gmsh.write(str(tmp_path / "bar.stp"))
    assert read_shape(tmp_path / "bar.stp").volume_mm3 == pytest.approx(120, rel=0.005)


def test_step_without_gmsh_says_what_to_install(tmp_path, monkeypatch):
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    with pytest.raises(InputError, match=r"pip install 'porecal\[step\]'"):
        read_shape(written(tmp_path, "part.stp", b"ISO-10303-21;"))


def scanned_bar():
    """(z, y, x): 30 × 20 × 60 voxels of metal in air, with a pore of 4³."""
    voxels = np.zeros((70, 30, 44), np.uint8)
    voxels[6:66, 5:25, 7:37] = 255
    voxels[40:44, 10:14, 27:31] = 0
    return voxels


def test_a_scan_keeps_its_outline_and_its_pore_in_place(tmp_path):
    np.save(tmp_path / "bar.npy", scanned_bar())
    shape = read_shape(tmp_path / "bar.npy", scan=ScanOptions(voxel_um=100))
    mesh = meshed(shape, 0.37, "z-", "z+", "z+")
    part, void = mesh.part, mesh.pores * mesh.part.fill
    assert shape.low_mm == pytest.approx([0.7, 0.5, 0.6])
    assert volume(part) == pytest.approx(3 * 2 * 6, rel=0.002)
    assert void.sum() * part.element_mm**3 == pytest.approx(0.4**3, rel=1e-4)
    centre = np.average(places(part, void > 0), axis=0, weights=void[void > 0])
    assert centre + part.element_mm / 2 == pytest.approx([2.9, 1.2, 4.2], abs=0.03)
    assert mesh.thinnest_wall_elements * part.element_mm == pytest.approx(2, rel=0.02)
    assert not mesh.warnings


def test_a_scan_of_two_bodies_is_refused(tmp_path):
    voxels = scanned_bar()
    voxels[:, :, 15:18] = 0
    np.save(tmp_path / "two.npy", voxels)
    with pytest.raises(InputError, match="2 separate bodies"):
        read_shape(tmp_path / "two.npy", scan=ScanOptions(voxel_um=100))


@pytest.mark.slow
def test_the_scanned_gauge_keeps_its_published_porosity(tmp_path, real_data):
    with zipfile.ZipFile(real_data / "ct_gauge" / "slices.zip") as archive:
        archive.extractall(tmp_path)
    mesh = meshed(read_shape(tmp_path, scan=ScanOptions(voxel_um=2.0536)), 0.015, "z-", "z+", "z+")
    assert np.average(mesh.pores, weights=mesh.part.fill) == pytest.approx(0.000106, rel=0.01)
    assert not mesh.warnings
