"""Make the demo's part.stl: a small link with a hole and two notches. It needs gmsh.

It is as small as the demo's specimens, so that it runs on their elements with no refit.
"""

from pathlib import Path

import gmsh
import numpy as np

from porecal.shapes.stl import binary_stl

TARGET = Path(__file__).parents[1] / "services" / "porecal" / "example" / "part.stl"
ELEMENT_MM = 4.005 / 48
LENGTH, WIDTH, THICKNESS = ELEMENT_MM * np.array([72, 24, 6])
HOLE_RADIUS, NOTCH_RADIUS = 0.3, 0.35


def main():
    gmsh.initialize(readConfigFiles=False)
    gmsh.option.setNumber("General.Terminal", 0)
    occ = gmsh.model.occ
    cuts = [
        (3, occ.addCylinder(x, y, -1, 0, 0, THICKNESS + 2, radius))
        for x, y, radius in (
            (LENGTH / 3, WIDTH / 2, HOLE_RADIUS),
            (2 * LENGTH / 3, 0, NOTCH_RADIUS),
            (2 * LENGTH / 3, WIDTH, NOTCH_RADIUS),
        )
    ]
    occ.cut([(3, occ.addBox(0, 0, 0, LENGTH, WIDTH, THICKNESS))], cuts)
    occ.synchronize()
    gmsh.option.setNumber("Mesh.MeshSizeFromCurvature", 40)
    gmsh.option.setNumber("Mesh.MeshSizeExtendFromBoundary", 0)
    gmsh.model.mesh.generate(2)
    corners = gmsh.model.mesh.getNodesByElementType(2)[1].reshape(-1, 3, 3)
    gmsh.finalize()
    TARGET.write_bytes(binary_stl(corners, "porecal's example link, in mm"))


if __name__ == "__main__":
    main()
