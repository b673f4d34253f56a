"""Many studies, jobs and clients at once, on real services and tiny meshes.

The same 50 clients come and go while 2 studies run, and then 20, each of 500 simulations. The
surrogate's worker starts only once the simulations are done, so that their cost is measured alone.
Exits with 1 if anything is lost, memory grows, or a job costs more among many.
"""

import collections
import contextlib
import itertools
import json
import random
import signal
import sys
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import grpc
import psutil

from porecal.v1 import studies_pb2 as pb
from porecal.v1.artifacts_pb2 import DownloadRequest
from porecal.v1.artifacts_pb2_grpc import ArtifactServiceStub
from porecal.v1.studies_pb2_grpc import StudyServiceStub

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from rig import AUTH, lone_rig

RUNS, CHECKS, CLIENTS = 500, 4, 50
MOST_COST_RATIO, MOST_MEMORY_RATIO = 1.5, 1.25
STUDY = """
[porosity]
voxel_um = 25
realizations = 2
[material]
H = 6500
R = 9
N3 = 100
phi0 = 0.08
[simulation]
elements = [12, 3, 3]
max_strain = 0.02
step_refinement = 0.25
[surrogate]
runs = [{runs}]
check_runs = {checks}
seed = {seed}
[calibration]
embed = []
ensembles = 2
warmup_steps = 100
max_steps = 100
"""
SPECIMENS = [{"quantities": {"yield_stress_mpa": 1000 + 9 * i}} for i in range(6)]


def visit(address, study_id, number, hurry):
    """One client. It connects for a moment, leaves, and comes back with its cursor."""
    rng, replies, visits = random.Random(number), [], 0
    while True:
        cursor, visits = replies[-1].cursor if replies else "", visits + 1
        with grpc.insecure_channel(address, [("grpc.enable_http_proxy", 0)]) as channel:
            stub, options = StudyServiceStub(channel), {"metadata": AUTH}
            options["timeout"] = rng.uniform(0.5, 4)
            if number % 2:
                stream = stub.StreamSamples(
                    pb.StreamSamplesRequest(id=study_id, cursor=cursor), **options
                )
            else:
                stream = stub.WatchStudy(
                    pb.WatchStudyRequest(id=study_id, cursor=cursor), **options
                )
            try:
                for reply in stream:
                    replies.append(reply)
                return replies, visits
            except grpc.RpcError as error:
                if error.code() != grpc.StatusCode.DEADLINE_EXCEEDED:
                    raise
        if hurry.wait(rng.uniform(0, 2)):
            return replies, visits


class Load:
    def __init__(self, rig):
        self.rig, self.seed, self.ids = rig, 0, []
        for name in ("porosity", "calibration"):
            rig.serve(name)
        worker, _ = rig.serve("simulation", PORECAL_WORKERS="2", PORECAL_ENGINES="voxel")
        studies, self.address = rig.serve("studies")
        (nats,) = (p for p in psutil.Process().children(True) if p.name() == "nats-server")
        self.processes = {
            "studies": psutil.Process(studies.pid),
            "worker": psutil.Process(worker.pid),
            "NATS": nats,
        }
        self.stub = StudyServiceStub(rig.channel(self.address))

    def run(self, count, runs=RUNS):
        """CPU seconds for each simulation, and megabytes at each tenth of them, by process."""
        ids, given_up = [self.create(runs) for _ in range(count)], threading.Event()
        with ThreadPoolExecutor(CLIENTS) as threads, contextlib.ExitStack() as on_exit:
            on_exit.callback(given_up.set)
            places = [(ids[number // 2 % count], number) for number in range(CLIENTS)]
            clients = [threads.submit(visit, self.address, *each, given_up) for each in places]
            measured = self.measure(ids, runs)
            surrogate, _ = self.rig.serve("surrogate")
            heard = [client.result() for client in clients]
        surrogate.send_signal(signal.SIGTERM)
        for study_id in ids:
            self.check_study(study_id, runs)
        for (study_id, number), (replies, _) in zip(places, heard, strict=True):
            self.check_client(study_id, number, replies)
        print(
            f"{count} studies: {sum(visits for _, visits in heard)} visits of clients", flush=True
        )
        return measured

    def create(self, runs):
        self.seed += 1
        text = STUDY.format(runs=runs, checks=CHECKS, seed=self.seed)
        request = pb.CreateStudyRequest(definition={"study_toml": text, "specimens": SPECIMENS})
        self.ids.append(self.stub.CreateStudy(request, metadata=AUTH).study.id)
        return self.ids[-1]

    def simulated(self, ids, runs):
        done = 0
        for study in self.stub.ListStudies(pb.ListStudiesRequest(), metadata=AUTH).studies:
            assert study.state != pb.STATE_FAILED, study.error
            if study.id in ids and study.progress.stage == pb.STAGE_SIMULATION:
                done += study.progress.done
            elif study.id in ids and study.progress.stage == pb.STAGE_SURROGATE:
                done += runs
        return done

    def cpu(self):
        own = {name: sum(process.cpu_times()[:2]) for name, process in self.processes.items()}
        solvers = self.processes["worker"].children()
        return own | {"solvers": sum(sum(solver.cpu_times()[:2]) for solver in solvers)}

    def measure(self, ids, runs):
        total, memory = len(ids) * runs, []
        while not (first := self.simulated(ids, runs)):
            time.sleep(0.2)
        before, start = self.cpu(), time.monotonic()
        while len(memory) < 10:
            time.sleep(0.2)
            done = self.simulated(ids, runs)
            while len(memory) < 10 * done // total:
                memory.append({k: p.memory_info().rss / 1e6 for k, p in self.processes.items()})
        jobs = max(total - first, 1)
        cost = {name: (seconds - before[name]) / jobs for name, seconds in self.cpu().items()}
        return cost, memory, jobs / (time.monotonic() - start)

    def check_study(self, study_id, runs):
        *_, end = self.stub.WatchStudy(pb.WatchStudyRequest(id=study_id), metadata=AUTH)
        assert end.study.state == pb.STATE_SUCCEEDED, end.study.error
        request = DownloadRequest(artifact=end.study.outputs["summary.json"])
        chunks = ArtifactServiceStub(self.rig.channel(self.address)).Download(
            request, metadata=AUTH
        )
        counts = json.loads(b"".join(reply.chunk for reply in chunks))["simulations"]
        assert (counts["run"], counts["failed"]) == (runs + CHECKS, 0), counts

    def check_client(self, study_id, number, replies):
        if number % 2:
            whole = self.stub.StreamSamples(pb.StreamSamplesRequest(id=study_id), metadata=AUTH)
            assert replies
            assert replies == list(whole), "draws were lost or repeated"
            return
        *running, end = (reply.study for reply in replies)
        places = [(study.progress.stage, study.progress.done) for study in running]
        assert end.state == pb.STATE_SUCCEEDED
        assert places == sorted(places), "progress went back"
        assert {stage for stage, _ in places} >= set(range(pb.STAGE_SURROGATE, pb.STAGE_REPORT + 1))
        # Only neighbours: a study does return to a state, as when it has waited for a worker.
        assert all(a != b for a, b in itertools.pairwise(running)), "progress was repeated"

    def delete_all(self):
        before = self.cpu()
        for study_id in self.ids:
            self.stub.DeleteStudy(pb.DeleteStudyRequest(id=study_id), metadata=AUTH)
        while len(self.rig.logged("what the study alone used is freed")) < len(self.ids):
            time.sleep(1)
        return {name: self.cpu()[name] - before[name] for name in ("studies", "NATS")}


def main(folder):
    with lone_rig(folder) as rig:
        load = Load(rig)
        load.run(1, runs=40)  # Imports and compiled kernels are loaded.
        measured = {count * RUNS: load.run(count) for count in (2, 20)}
        starts = collections.Counter(entry["job_id"] for entry in rig.logged("computing"))
        assert set(starts.values()) == {1}, "a job ran twice"
        print(f"{len(starts)} jobs ran once each, and no result, draw or stage was lost")
        spent = load.delete_all()
        assert not rig.stored(), rig.stored()

    names = list(measured[1000][0])
    print("\nCPU ms for each job", *(f"{name:>8}" for name in names), "  jobs/s")
    for jobs, (cost, _, rate) in measured.items():
        print(f"{jobs:>14} jobs", *(f"{1e3 * cost[name]:8.2f}" for name in names), f"{rate:8.0f}")
    print(
        "deleting every study:",
        {k: f"{1e3 * s / len(starts):.2f} ms a job" for k, s in spent.items()},
    )
    memory = measured[10_000][1]
    print("\nMB resident, after each 1,000 of the 10,000 jobs")
    for name in memory[0]:
        print(f"{name:>8}", *(f"{sample[name]:5.0f}" for sample in memory))
    cost_ratio = measured[10_000][0]["studies"] / measured[1000][0]["studies"]
    growth = max(max(m[name] for m in memory) / memory[0][name] for name in ("studies", "worker"))
    print(
        f"\ncoordinator's cost at 10,000 over 1,000: {cost_ratio:.2f} (at most {MOST_COST_RATIO})"
    )
    print(f"services' memory at its peak over 1,000: {growth:.2f} (at most {MOST_MEMORY_RATIO})")
    return cost_ratio <= MOST_COST_RATIO and growth <= MOST_MEMORY_RATIO


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(0 if main(Path(scratch)) else 1)
