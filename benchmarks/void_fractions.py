"""Drawn void fractions against voxels, and how far a nearly uniform bar's failure can be trusted.

python benchmarks/void_fractions.py [statistics] [failure] [scatter] [coarsenings] [steps] [engines]
"""

import argparse
from dataclasses import replace
from functools import cache

import numpy as np

from porecal.material.parameters import Material
from porecal.porosity.coarsen import void_fractions
from porecal.porosity.generate import generate_fine, generate_voids
from porecal.porosity.mesh import layer_scatter
from porecal.porosity.model import PoreModel
from porecal.simulation.engines import simulate
from porecal.simulation.tension import TensionTest

# The paper's pores, on whole numbers of voxels to an element.
SQUARE = PoreModel(1.44, 1.44, 4.32, voxel_um=15, coarsening="fraction")
ROUND = PoreModel(diameter_mm=1.44, length_mm=4.32, voxel_um=15, coarsening="fraction")
ACROSS = (32, 16, 8, 4)
SPECIMENS, PULLED = 60, 40
BAR = PoreModel(diameter_mm=6, length_mm=30)
SHEET = PoreModel(width_mm=12.5, thickness_mm=1, length_mm=50)
MATERIAL = Material(R=9, N3=70)


def drawn(model, across):
    return np.array(
        [generate_voids(model, (3 * across, across, across), s) for s in range(SPECIMENS)]
    )


@cache
def averaged():
    """The square bar's voxels, averaged over elements of each size."""
    meshes = {across: [] for across in ACROSS}
    for seed in range(SPECIMENS):
        fine = generate_fine(SQUARE, seed)
        for across, found in meshes.items():
            found.append(void_fractions(fine, (3 * across, across, across)))
    return {across: np.array(found) for across, found in meshes.items()}


def figures(meshes):
    excess = meshes - meshes.mean(axis=(0, 1))
    variance = np.mean(excess**2)
    return (
        meshes.mean(),
        np.sqrt(variance),
        np.mean(excess**3) / variance**1.5,
        *np.quantile(meshes, (0.99, 0.999)),
        np.mean(excess[:, 1:] * excess[:, :-1]) / variance,
        np.mean(excess[:, :, 1:] * excess[:, :, :-1]) / variance,
        excess.mean(axis=(2, 3)).std(),
    )


def lengths_per_element(across):
    return 1000 * SQUARE.width_mm / across / SQUARE.correlation_length_um


def statistics():
    print("edge/length  source: mean, sd, skew, q99, q99.9, R along, R across, sd of layers")
    for across in ACROSS:
        for source, meshes in (("voxels", averaged()[across]), ("drawn", drawn(SQUARE, across))):
            row = "".join(f"{figure:9.4f}" for figure in figures(meshes))
            print(f"{lengths_per_element(across):11.1f}  {source:6}{row}", flush=True)
    print("Layers of a round bar, a sixteenth of its diameter thick: mean, sd")
    circles = [np.nanmean(generate_fine(ROUND, seed), axis=(1, 2)) for seed in range(SPECIMENS)]
    for source, layers in (
        ("voxels", np.reshape(circles, (-1, 6)).mean(axis=1)),
        ("drawn", np.nanmean(drawn(ROUND, 16), axis=(2, 3))),
    ):
        print(f"{source:6}{layers.mean():9.4f}{layers.std():9.4f}", flush=True)


def failure_strain(mesh, material=MATERIAL, refinement=1, engine="voxel"):
    test = TensionTest(max_strain=1, step_refinement=refinement)
    return simulate(mesh, material, test, engine=engine).quantities.failure_strain


def failure():
    print("edge/length  source: mean failure strain ± its standard error, sd")
    for across in ACROSS[1:]:
        for source, meshes in (("voxels", averaged()[across]), ("drawn", drawn(SQUARE, across))):
            strains = np.array([failure_strain(mesh) for mesh in meshes[:PULLED]])
            sd = strains.std(ddof=1)
            print(
                f"{lengths_per_element(across):11.1f}  {source:6}  {strains.mean():.4f} ± "
                f"{sd / np.sqrt(PULLED):.4f}  {sd:.4f}",
                flush=True,
            )


def scatter():
    """Telling two standard deviations apart takes many specimens, so these are small."""
    model, shape = replace(SQUARE, width_mm=0.72, thickness_mm=0.72, length_mm=2.16), (24, 8, 8)
    print("200 specimens at 1.7 lengths: mean, sd and 5 % quantile of failure strain")
    for source, meshes in (
        ("voxels", (void_fractions(generate_fine(model, seed), shape) for seed in range(200))),
        ("drawn", (generate_voids(model, shape, seed) for seed in range(200))),
    ):
        strains = np.array([failure_strain(mesh) for mesh in meshes])
        low = np.quantile(strains, 0.05)
        print(f"{source:6}  {strains.mean():.4f}  {strains.std():.4f}  {low:.4f}", flush=True)


def coarsenings():
    print("The paper's specimen at (48, 12, 12): mean and sd of ultimate stress, of failure strain")
    for coarsening in ("threshold", "fraction"):
        model = PoreModel(voxel_um=15, coarsening=coarsening)
        meshes = (generate_voids(model, (48, 12, 12), seed) for seed in range(PULLED // 2))
        found = [simulate(mesh, MATERIAL, TensionTest()).quantities for mesh in meshes]
        values = np.array([(each.ultimate_stress, each.failure_strain) for each in found])
        row = "  ".join(f"{column.mean():.4f} {column.std(ddof=1):.4f}" for column in values.T)
        print(f"{coarsening:10}{row}", flush=True)


def steps():
    """Turning a mesh over changes nothing but the round-off."""
    print("length µm, sd of layers, failure strain at 16 × the steps; gap at 1 ×, 4 ×, turned over")
    cases = [(replace(BAR, correlation_length_um=um), (40, 8, 8)) for um in (52.6, 15, 1, 0.1)]
    for model, shape in (*cases, (SHEET, (100, 25, 2))):
        mesh = generate_voids(model, shape, 0)
        default, fine, finest = (failure_strain(mesh, refinement=times) for times in (1, 4, 16))
        turned = failure_strain(mesh[::-1, ::-1])
        print(
            f"{shape} {model.correlation_length_um:5g}  {layer_scatter(mesh):.0e}  {finest:.4f}  "
            f"{default / finest - 1:+.1%}  {fine / finest - 1:+.1%}  {turned / default - 1:+.2%}",
            flush=True,
        )


def engines():
    print(
        "length µm, sd of layers; failure strain by voxel, then dolfinx, at 1 × and 4 × the steps"
    )
    for length_um in (52.6, 15, 1):
        mesh = generate_voids(replace(BAR, correlation_length_um=length_um), (20, 4, 4), 0)
        strains = [
            failure_strain(mesh, refinement=times, engine=engine)
            for engine in ("voxel", "dolfinx")
            for times in (1, 4)
        ]
        row = "  ".join(f"{strain:.4f}" if strain else "  none" for strain in strains)
        print(f"{length_um:5g}  {layer_scatter(mesh):.0e}  {row}", flush=True)


PARTS = {
    part.__name__: part for part in (statistics, failure, scatter, coarsenings, steps, engines)
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", choices=[*PARTS, []])
    for name in parser.parse_args().parts or PARTS:
        PARTS[name]()
