"""The jobs whose results are pinned. Each runs its task's real handler, on synthetic inputs."""

import base64
import json
import re
from functools import partial

import numpy as np
from google.protobuf.json_format import MessageToDict, ParseDict
from promises.pinning import Near, Sampled, stored_input
from scipy import ndimage

from porecal.arrays import from_npy, from_npz, to_npy
from porecal.calibration.likelihood import log_likelihood, log_posterior
from porecal.calibration.measurements import measurements_of
from porecal.calibration.posterior import prior_for
from porecal.runtime.jobs.task import Allowance, compute
from porecal.runtime.store.references import artifact_of
from porecal.surrogate.storage import decode_surrogate
from porecal.tensile.quantities import Quantities
from porecal.v1.calibration_pb2 import DrawBatch
from porecal.wiring.tasks import (
    CALIBRATE,
    CALIBRATION_STEP,
    FIT,
    GENERATE,
    LOAD_PART,
    MEASURE_SCAN,
    POOL_SCANS,
    SIMULATE,
)


def run(task, emit=lambda event: None, **fields):
    """Request and response are dictionaries, with the bytes of each artifact in its place."""
    inputs = {}

    def named(value):
        if isinstance(value, bytes):
            inputs[artifact_of(value).sha256] = value
            return MessageToDict(artifact_of(value))
        return [named(each) for each in value] if isinstance(value, list) else value

    request = ParseDict({key: named(value) for key, value in fields.items()}, task.request_type())
    answer, outputs = compute(task, request.SerializeToString(), inputs, Allowance(), None, emit)
    response = task.response_type.FromString(answer)
    contents = {artifact_of(content).sha256: content for content in outputs}
    return {
        key: contents[value["sha256"]] if isinstance(value, dict) and "sha256" in value else value
        for key, value in MessageToDict(response, preserving_proto_field_name=True).items()
    }


def without_numbers(texts):
    return dict.fromkeys((re.sub(r"\d[\d.]*(e[-+]\d+)?", "#", text) for text in texts), True)


def generate(elements, **model):
    found = run(GENERATE, model=model, elements=elements, seed=3)
    voids = from_npy(found.pop("voids"))
    # Rounding may tip an element over the threshold. Fractions are made in single precision.
    slack = {"absolute": 1.5} if voids.dtype == bool else {"relative": 1e-3}
    found["void_fraction"] = Near(found["void_fraction"] * np.isfinite(voids).sum(), **slack)
    by_layer = [np.nansum(voids, axis=others).tolist() for others in ((1, 2), (0, 2), (0, 1))]
    return found | {"voids": Near(by_layer, **slack), "outside": int(np.isnan(voids).sum())}


def scan(seed, is_grey):
    """A round bar in air, whose crust has more pores than its core."""
    rng, shape = np.random.default_rng(seed), (64, 72, 72)
    radius = np.hypot(*(np.indices(shape[1:]) - 35.5))
    field = ndimage.gaussian_filter(rng.standard_normal(shape), 2.2, mode="wrap")
    is_metal = (radius < 33) & (field / field.std() > np.where(radius < 27, -2.1, -1.3))
    if not is_grey:
        return to_npy(is_metal.astype(np.uint8))
    grey = 50 + 130 * ndimage.gaussian_filter(1.0 * is_metal, 0.6) + rng.normal(0, 5, shape)
    return to_npy(grey.round().astype(np.uint8))


def statistics(seed, is_grey):
    return run(MEASURE_SCAN, volume=scan(seed, is_grey), options={"voxel_um": 10})["statistics"]


def measure(is_grey, **options):
    def moments(fields):
        if "npy" not in fields:
            return fields
        array = np.nan_to_num(from_npy(base64.b64decode(fields["npy"])).astype(float))
        weighted = np.cos(np.arange(array.size)) ** 2 @ array.ravel()
        return {"shape": array.shape, "sums": Near([array.sum(), weighted], 1e-5)}

    found = run(MEASURE_SCAN, volume=scan(0, is_grey), options={"voxel_um": 10, **options})
    return found | {"statistics": json.loads(found["statistics"], object_hook=moments)}


def pool():
    found = run(POOL_SCANS, statistics=[stored_input(POOL_SCANS, name) for name in SCANS])
    summary = json.loads(found["summary_json"])
    for curve in (*summary["correlations"].values(), summary["porosity_by_depth"]):
        curve |= {key: [len(values), *values[:12:3]] for key, values in curve.items()}
    return Near(
        found | {"summary_json": summary, "figure_png": found["figure_png"][1:4].decode()},
        1e-4,
        1e-9,
    )


def simulate(engine, coarsening, shape=(10, 4, 4), **test):
    voids = 0.02 * np.random.default_rng(1).random(shape) ** 2
    if coarsening == "threshold":
        voids = voids > 0.0194
    else:
        voids[5, 1, 1], voids[:, :: shape[1] - 1, :: shape[2] - 1] = 0.15, np.nan
    material = {"H": 6500, "R": 9, "kappa0": 400, "phi0": 0.08, "N3": 90}
    found = run(SIMULATE, voids=to_npy(voids), material=material, engine=engine, test=test)
    del found["core_seconds"]
    strain, stress = from_npy(found.pop("curve"))
    found["stress"] = np.interp([0.003, 0.008, 0.015, 0.025], strain, stress).tolist()
    # The voxel engine works in single precision, and a collapse magnifies its rounding.
    found["quantities"] = {
        name: Near(value, 3e-4) if re.match("failure|ultimate_strain", name) else value
        for name, value in found["quantities"].items()
    }
    found["final_strain"] = Near(found["final_strain"], 1e-3)
    found["final_stress_mpa"] = Near(found["final_stress_mpa"], absolute=5)
    return Near(found, 1e-5)


def load_part(coarsening):
    """A strip whose middle is cut in from one side."""
    fill, supports = np.ones((12, 6, 4), np.float32), np.zeros((13, 7, 5), np.uint8)
    fill[5:7, :2] = [[0], [0.5]]
    supports[0], supports[-1] = 1, 2
    found = run(
        LOAD_PART,
        fill=to_npy(fill),
        supports=to_npy(supports),
        element_mm=0.085,
        direction="x+",
        material={"H": 6500, "R": 9, "kappa0": 400, "phi0": 0.08, "N3": 90},
        pores={"coarsening": coarsening},
        seed=3,
    )
    return {
        "outcome": found["outcome"],
        "peak_load_n": Near(found["peak_load_n"], 1e-3),
        "break_displacement_mm": Near(found["break_displacement_mm"], 0.03),
        "stress_state": Near(found["stress_state"], 0.03),
    }


RANGES = {"kappa0": (200, 600), "phi0": (0, 0.2)}
NAMES = ["yield_stress", "failure_strain"]


def respond(kappa0, phi0, pores):
    """A simulator in closed form."""
    stress = (1 - phi0) * (800 + kappa0) * np.exp(0.005 * pores[0])
    return stress, 0.2 * np.exp(-6 * phi0 + 0.1 * np.sin(kappa0 / 150) + 0.04 * pores[1])


def fitted(kind):
    """On two waves. Runs that pass a strain of 0.19 stay unbroken, and one run fails."""
    rng, runs = np.random.default_rng(2), []
    pores, points = (
        rng.standard_normal((6, 2)),
        rng.uniform(*zip(*RANGES.values(), strict=True), (36, 2)),
    )
    for index, point in enumerate(points.tolist()):
        for mesh in [index % 6] if kind == "gp" else range(6):
            stress, strain = respond(*point, pores[mesh] + 0.3 * rng.standard_normal(2))
            result = {"outcome": "OUTCOME_UNBROKEN", "quantities": {"yield_stress_mpa": stress}}
            if strain < 0.19:
                result["outcome"], result["quantities"]["failure_strain"] = (
                    "OUTCOME_FRACTURED",
                    strain,
                )
            result |= {"final_strain": min(strain, 0.19), "final_stress_mpa": stress}
            place = {"realization": mesh, "wave": 1 + index // 18}
            runs.append(
                {"parameters": dict(zip(RANGES, point, strict=True)), "result": result, **place}
            )
    runs[0]["result"] = {"outcome": "OUTCOME_FAILED"}
    ranges = [{"name": name, "low": low, "high": high} for name, (low, high) in RANGES.items()]
    return run(FIT, ranges=ranges, runs=runs, quantities=NAMES, settings={"kind": kind})


def fit(kind):
    found = fitted(kind)
    centres = np.array([[300.0, 0.05], [520.0, 0.16]])
    response = decode_surrogate(found["surrogate"]).respond(NAMES, centres, [], np.empty((2, 0, 1)))
    # Where a search for hyperparameters stops depends on rounding.
    values, errors = (2e-4, 2e-2) if kind == "gp" else (1e-5, 1e-3)
    predicted = Near(response.by_realization[:, :2].tolist(), values)
    found["surrogate"] = {"predicted": predicted, "error": response.error.tolist()}
    return Near(found, errors)


def specimens():
    rng = np.random.default_rng(4)
    points = [400, 0.1] + [130, 0.05] * (2 * rng.beta(5, 5, (60, 2)) - 1)
    return [respond(*point, rng.standard_normal(2)) for point in points]


def calibrated(sampler, emit=lambda event: None, **fields):
    return run(
        CALIBRATE,
        emit,
        surrogate=stored_input(CALIBRATE, "surrogate"),
        specimens=[{"yield_stress_mpa": a, "failure_strain": b} for a, b in specimens()],
        sampler={"ensembles": 2, "warmup_steps": 100, "max_steps": 100} | sampler,
        **fields,
    )


def start(likelihood, sampler):
    """What no long chain decides: the density at fixed points, and the first draws."""
    events = []
    found = calibrated({"sampler": sampler}, events.append, likelihood=likelihood)
    # After a few steps, rounding has not yet parted the chains of two processors.
    first = next(event for event in events if isinstance(event, DrawBatch)).draws
    early = np.mean([draw.values for draw in first if draw.step == first[0].step], axis=0)

    model = decode_surrogate(stored_input(CALIBRATE, "surrogate"))
    data = [Quantities(**dict(zip(NAMES, each, strict=True))) for each in specimens()]
    prior = prior_for(model, measurements_of(data), found["embedded"], likelihood)
    fixed = prior.from_normal(0.5 * np.sin(np.arange(4 * len(prior.names))).reshape(4, -1))
    densities = log_posterior(log_likelihood(model, prior, likelihood), prior)(fixed)
    return {"log densities": densities.tolist(), "first draws": Near(early.tolist(), 1e-4)}


def rank(seed=0):
    found = calibrated({"seed": seed}, embedding={"automatic": True})
    ranking = {" ".join(each.get("parameters", ["none"])): each for each in found["ranking"]}
    return {
        "log evidence": Sampled({name: each["log_evidence"] for name, each in ranking.items()}),
        "fields": sorted(found["ranking"][0].keys() - {"parameters"}),
    }


def posterior(seed=0):
    steps = {"warmup_steps": 400, "max_steps": 20_000, "min_ess": 400}
    found = calibrated({"seed": seed, **steps}, vary_realizations=True)
    # These follow from where the chain happened to stop, and have no steady error.
    del found["draws"], found["steps"]
    found["parameters"] = {each.pop("name"): each for each in found["parameters"]}
    for summary in found["parameters"].values():
        del summary["r_hat"], summary["ess"]
    for part in found["fewer_realizations"]:
        part["parameters"] = [each["mean"] for each in part["parameters"][: len(RANGES)]]
    return Sampled(found | {"warnings": without_numbers(found.get("warnings", ()))})


def series_surrogate():
    rng, runs = np.random.default_rng(5), []
    for index, (m, root) in enumerate(rng.uniform((2, 0.05), (30, 0.2), (30, 2)).tolist()):
        strain = 0.2 * np.exp(-m * root / 3 + 0.01 * rng.standard_normal())
        result = {"outcome": "OUTCOME_FRACTURED", "quantities": {"failure_strain": strain}}
        point = {"m": m, "root_porosity": root}
        runs.append({"parameters": point, "result": result, "realization": index % 2})
    ranges = [
        {"name": "m", "low": 2, "high": 30},
        {"name": "root_porosity", "low": 0.05, "high": 0.2},
    ]
    return run(FIT, ranges=ranges, runs=runs, quantities=["failure_strain"])["surrogate"]


def series():
    """The first draws, before rounding has parted the chains of two processors."""
    groups = [
        {
            "porosity": porosity,
            "quantities": {"failure_strain": {"mean": mean, "sd": 0.01, "count": 4}},
        }
        for porosity, mean in ((0.005, 0.14), (0.01, 0.11), (0.02, 0.1), (0.03, 0.075))
    ]
    events = []
    run(
        CALIBRATE,
        events.append,
        surrogate=stored_input(CALIBRATE, "series"),
        groups=groups,
        surrogate_rmse={"failure_strain": 0.002},
        sampler={"ensembles": 2, "warmup_steps": 100, "max_steps": 100},
    )
    batch = next(event for event in events if isinstance(event, DrawBatch))
    early = [draw.values for draw in batch.draws if draw.step == batch.draws[0].step]
    sizes = np.abs(early).mean(axis=0).tolist()
    return Near(dict(zip(batch.parameter_names, sizes, strict=True)), 1e-4)


def step():
    """The first draws of one ensemble. A test holds all steps to the numbers of Calibrate."""
    rows = [{"yield_stress_mpa": a, "failure_strain": b} for a, b in specimens()]
    found = run(
        CALIBRATION_STEP,
        calibration={"specimens": rows},
        surrogate=stored_input(CALIBRATE, "surrogate"),
        embedded=["kappa0"],
        advance={"ensemble": 1, "end": 100},
    )
    early = from_npz(found["stretch"])["streamed"][0].mean(axis=0).tolist()
    return Near(dict(zip(found["parameter_names"], early, strict=True)), 1e-4)


SCANS = {"grey": partial(statistics, 1, True), "labelled": partial(statistics, 2, False)}
SMALL = {"length_mm": 2, "voxel_um": 25, "porosity": 0.03}
# So soft that it snaps before the crack runs, where its stiffness decides the point.
LOAD_TRAIN = {"load_train_stiffness": 0.01, "offset": 0.002}

INPUTS = {
    POOL_SCANS.name: SCANS,
    CALIBRATE.name: {"surrogate": lambda: fitted("gp")["surrogate"], "series": series_surrogate},
}
"""By task, the makers of its `stored_input`s."""

CASES = {
    GENERATE.name: {
        "threshold": partial(generate, [16, 8, 8], **SMALL, coarsening="threshold"),
        "fraction": partial(generate, [12, 6, 6], **SMALL, coarsening="fraction"),
        "round, by auto": partial(generate, [12, 6, 6], diameter_mm=6, length_mm=12),
    },
    MEASURE_SCAN.name: {
        "grey": partial(measure, True),
        "labelled": partial(measure, False, metal_label=1, crust_um=60),
    },
    POOL_SCANS.name: {"two scans": pool},
    SIMULATE.name: {
        "voxel, threshold": partial(simulate, "voxel", "threshold"),
        "voxel, fraction": partial(simulate, "voxel", "fraction"),
        "voxel, threshold, load train": partial(simulate, "voxel", "threshold", **LOAD_TRAIN),
        "voxel, fraction, load train": partial(simulate, "voxel", "fraction", **LOAD_TRAIN),
        "voxel, more elements": partial(simulate, "voxel", "threshold", (36, 18, 18)),
        "voxel, unbroken": partial(simulate, "voxel", "fraction", max_strain=0.03),
        "dolfinx, threshold": partial(simulate, "dolfinx", "threshold"),
        "dolfinx, fraction, load train": partial(simulate, "dolfinx", "fraction", **LOAD_TRAIN),
    },
    LOAD_PART.name: {kind: partial(load_part, kind) for kind in ("threshold", "fraction")},
    FIT.name: {kind: partial(fit, kind) for kind in ("gp", "rbf", "pce")},
    CALIBRATE.name: {
        "pooled": partial(start, "pooled", "ensemble"),
        "tolerant": partial(start, "tolerant", "ensemble"),
        "mixture": partial(start, "mixture", "ensemble"),
        "shared, by metropolis": partial(start, "shared", "metropolis"),
        "ranking": rank,
        "posterior": posterior,
        "series": series,
    },
    CALIBRATION_STEP.name: {"advance": step},
}
"""By task and name. A case whose request or whose reading of the response changes is renamed."""
