"""A STEP file's surface as triangles, by gmsh.

gmsh runs in a process of its own, since a damaged file can crash it, and it keeps global state.
"""

import importlib.util
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from porecal.arrays import Floats
from porecal.errors import InputError

# A polygon of so many sides lacks 0.07 % of its circle's area.
_SIDES_OF_A_CIRCLE = 96
_MOST_SECONDS = 600
_NO_GMSH, _NO_SOLID = 3, 4
_OR_STL = "or export the part as STL"


def step_triangles(path: Path) -> Floats:
    """(triangles, 3, 3), in mm whatever the file's unit."""
    if importlib.util.find_spec("gmsh") is None:
        raise InputError(f"STEP files need gmsh: run pip install 'porecal[step]', {_OR_STL}")
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder) / "triangles.npy"
        command = [sys.executable, "-m", __name__, str(path.resolve()), str(out)]
        try:
            done = subprocess.run(
                command, capture_output=True, text=True, errors="replace", timeout=_MOST_SECONDS
            )
        except subprocess.TimeoutExpired:
            raise InputError(
                f"gmsh did not mesh it within {_MOST_SECONDS} s: simplify it, {_OR_STL}"
            ) from None
        if done.returncode == _NO_GMSH:
            raise InputError(
                f"gmsh does not start ({done.stderr.strip()}): install that library (on Debian, "
                f"libglu1-mesa, libxcursor1, libxft2 and libxinerama1), {_OR_STL}"
            )
        if done.returncode == _NO_SOLID:
            raise InputError("it holds no solid: export the part as a solid, and not as surfaces")
        if done.returncode:
            raise InputError(f"it is damaged, or gmsh cannot mesh it: export it again, {_OR_STL}")
        triangles: Floats = np.load(out)
    return triangles


def _tessellate(source: str, out: str) -> int:
    try:
        import gmsh

        gmsh.initialize(readConfigFiles=False)
    except (OSError, AttributeError) as error:
        print(error, file=sys.stderr)
        return _NO_GMSH
    gmsh.option.setString("Geometry.OCCTargetUnit", "MM")
    gmsh.model.occ.importShapes(source, format="step")
    gmsh.model.occ.synchronize()
    if not (solids := gmsh.model.getEntities(3)):
        return _NO_SOLID
    gmsh.option.setNumber("Mesh.MeshSizeFromCurvature", _SIDES_OF_A_CIRCLE)
    gmsh.option.setNumber("Mesh.MeshSizeExtendFromBoundary", 0)
    # Small fillets and holes would otherwise take most of the triangles.
    corners = np.reshape(gmsh.model.getBoundingBox(-1, -1), (2, 3))
    gmsh.option.setNumber("Mesh.MeshSizeMin", np.linalg.norm(corners[1] - corners[0]) / 400)
    gmsh.option.setNumber("Mesh.MinimumCirclePoints", _SIDES_OF_A_CIRCLE // 2)
    gmsh.model.mesh.generate(2)
    tags, coordinates, _ = gmsh.model.mesh.getNodes()
    points = np.zeros((int(tags.max()) + 1, 3))
    points[tags] = coordinates.reshape(-1, 3)
    triangles = []
    for _, face in gmsh.model.getBoundary(solids, combined=False, oriented=True):
        nodes = gmsh.model.mesh.getElementsByType(2, abs(face))[1].reshape(-1, 3)
        triangles.append(points[nodes if face > 0 else nodes[:, ::-1]])
    np.save(out, np.concatenate(triangles))
    return 0


if __name__ == "__main__":
    sys.exit(_tessellate(*sys.argv[1:]))
