"""A user's program, with every function, argument and attribute of the release's docs/python.md.

It prints what it finds as JSON. Today's code must give the numbers under `same` again, and may
correct those under `present`. Never edit it to suit a change: its users cannot edit theirs.
"""

import json
import warnings
from pathlib import Path

import porecal
from porecal.v1 import studies_pb2, studies_pb2_grpc

warnings.simplefilter("ignore", porecal.PorecalWarning)
SEVEN = ["modulus", "yield_strain", "yield_stress", "ultimate_strain", "ultimate_stress"]
SEVEN += ["failure_strain", "failure_stress"]
RULES = {"offset": 0.002, "load_train_stiffness": 0.05}
same, present = {}, {}

specimens = porecal.read_curves(*sorted(Path("curves").glob("*.csv")), **RULES)
specimens += porecal.read_curves(
    "machine/book.xlsx",
    area_mm2=10,
    gauge_mm=20,
    geometry="sizes.csv",
    stress_unit="MPa",
    strain_unit="%",
    force_unit="lbf",
    travel_unit="in",
    columns={"force": "Ch 2", "travel": 1},
    sheets=["Probe 1"],
    ends_in_fracture=False,
    **RULES,
)
same["specimens"] = [[getattr(each.quantities, name) for name in SEVEN] for each in specimens]
first = specimens[0]
same["name"], same["highest stress"] = first.name, first.stress.max()
assert first.strain.shape == first.stress.shape
assert isinstance(first.reading, str)
assert all(isinstance(note, str) for note in first.notes)
assert [first.quantities.as_dict()[name] for name in SEVEN] == same["specimens"][0]

pores = {"porosity": 0.02, "crust_porosity": 0.04, "crust_um": 50, "voxel_um": 25, "energy": 0.95}
pores |= {"correlation_length_um": 80, "correlation_power": 1.2, "coarsening": "threshold"}
section = {"length_mm": 2, "width_mm": 0.5, "thickness_mm": 0.5}
meshes = [porecal.generate(seed, elements=(16, 4, 4), **section, **pores) for seed in range(3)]
bar = porecal.generate(seed=1, diameter_mm=6, length_mm=12, elements=[12, 6, 6])
same["meshes"] = [[list(mesh.shape), mesh.dtype.kind] for mesh in (meshes[0], bar)]

test = {"strain_rate": 0.002, "max_strain": 0.03, "step_refinement": 2, **RULES}
material = {"E": 210_000, "nu": 0.3, "Y": 500, "f": 8, "n": 9, "H": 5000, "R": 6, "kappa0": 300}
material |= {"phi0": 0.05, "N1": 9, "N3": 20, "m": 3, "eta0": 0.002, "v0": 0.05, "phi_max": 0.6}
solid = meshes[0] & False
short = porecal.simulate(mesh=solid, material=material, engine="voxel", ranks=1, threads=2, **test)
same["unbroken"] = [short.outcome == "unbroken", short.quantities.failure_strain]
same["solid bar"] = [short.quantities.modulus, short.quantities.yield_stress]
assert not short.failure_reason
assert short.core_seconds > 0
assert short.strain.shape == short.stress.shape
same["fractured"] = porecal.simulate(meshes[0]).outcome == "fractured"

ranges = {"kappa0": (200, 600), "phi0": (0, 0.2)}
points = porecal.design(ranges=ranges, count=12, seed=1)
same["design"] = points
runs = [
    (point, number, porecal.simulate(mesh, point | {"H": 6500, "R": 9}, max_strain=0.02, **RULES))
    for number, mesh in enumerate(meshes)
    for point in points
]
surrogate = porecal.fit(ranges, runs, quantities=["yield_strain", "yield_stress"])
stress = {"quantities": ["yield_stress"]}
radial = {"kind": "rbf", "kernel": "cubic", "tail": True, "tune": False, "centres": 3}
others = [
    porecal.fit(ranges=ranges, runs=runs, **stress, **radial),
    porecal.fit(ranges, runs, **stress, kind="pce", order=1),
]
middle = {"kappa0": 400, "phi0": 0.1}
present["predicted"] = [float(fit.predict(middle)["yield_stress"]) for fit in (surrogate, *others)]
assert surrogate.predict(parameters=middle | {"phi0": [0, 0.2]})["yield_stress"].shape == (2,)
present["rmse"], present["sobol"] = surrogate.rmse, surrogate.sobol()

brief = {"ensembles": 2, "warmup_steps": 100, "max_steps": 100, "min_ess": 100, "seed": 1}
mixed = [*specimens, runs[0][2], {"yield_strain": 0.007, "yield_stress": 1000}]
posterior = porecal.calibrate(surrogate, mixed, embed=["kappa0"], likelihood="pooled", **brief)
chosen = porecal.calibrate(
    surrogate=others[1], specimens=specimens, embed="auto", sampler="metropolis", **brief
)
assert posterior.converged in (True, False)
assert all(isinstance(text, str) for text in posterior.warnings)
same["draws"] = {name: draws.shape for name, draws in posterior.draws.items()}
same["embed"] = posterior.summary["embed"]
present["summary"], present["best embedding"] = posterior.summary, chosen.summary["embeddings"][0]
present["best embedding"]["parameters"] = len(present["best embedding"]["parameters"])

with warnings.catch_warnings(record=True) as caught:
    warnings.simplefilter("always")
    result = porecal.open_result(folder="results")
assert any(issubclass(each.category, porecal.PorecalWarning) for each in caught)
same["result"] = [result.converged, result.warnings, result.specimens, result.simulations[0]]
same["posterior"] = [result.draws["kappa0"].mean(), result.summary["parameters"]]

try:
    porecal.read_curves("no-such-file.csv")
except porecal.InputError as error:
    same["error"] = isinstance(error, porecal.PorecalError)

same["generated code"] = [
    studies_pb2.GetStudyRequest.DESCRIPTOR.full_name,
    studies_pb2_grpc.StudyServiceStub.__name__,
]
print(json.dumps({"same": same, "present": present}))
