"""What one simulation costs beside its solver: messages, bytes and CPU time, by size of mesh.

A listener on every subject counts the traffic. NATS's time includes copying each message to it.
"""

import collections
import contextlib
import sys
import tempfile
import time
from pathlib import Path

import psutil

from porecal.arrays import to_npy
from porecal.coordinator.dispatch import Dispatcher
from porecal.coordinator.progress import StageClock
from porecal.material.parameters import Material
from porecal.porosity.generate import generate_voids
from porecal.porosity.model import PoreModel
from porecal.runtime.store.claims import study_owner
from porecal.v1 import simulation_pb2, studies_pb2
from porecal.wiring.tasks import SIMULATE

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from rig import Rig, lone_rig

CASES = {(24, 6, 6): 100, (48, 12, 12): 20, (106, 26, 26): 1}
IDLE_SECONDS = 10


async def count_traffic(client, messages, sizes):
    async def count(message):
        kind = message.subject.split(".")[1] if message.subject.startswith("porecal.") else "other"
        messages[kind] += 1
        sizes[kind] += len(message.data)

    await client.subscribe(">", cb=count)


async def simulate_all(bus, study_id, voids, count):
    """The CPU seconds of the coordinator's thread."""
    mesh, start = await bus.on_behalf_of(study_owner(study_id)).put(voids), time.thread_time()
    requests = [
        simulation_pb2.SimulateRequest(voids=mesh, material=vars(Material(H=4000 + job)))
        for job in range(count)
    ]
    clock = StageClock(studies_pb2.Progress(), studies_pb2.STAGE_SIMULATION, count)
    await Dispatcher(bus, study_id).obtain_all(SIMULATE, requests, clock)
    return time.thread_time() - start


def main(folder, stack):
    rig = stack.enter_context(lone_rig(folder))
    worker = psutil.Process(rig.serve("simulation", PORECAL_ENGINES="voxel")[0].pid)
    (nats,) = (p for p in psutil.Process().children(True) if p.name() == "nats-server")
    streams, messages, sizes = rig.bus.client.jetstream(), *(collections.Counter() for _ in "ab")
    listener = Rig(folder, rig.bus.client.connected_url.geturl(), stack)
    listener.wait(count_traffic(listener.bus.client, messages, sizes))

    def totals():
        processes = {"worker": worker, "NATS": nats, "solver": worker.children()[0]}
        stored = sum(stream.state.bytes for stream in rig.wait(streams.streams_info()))
        return {name: sum(p.cpu_times()[:2]) for name, p in processes.items()}, stored

    meshes = {shape: to_npy(generate_voids(PoreModel(voxel_um=25), shape, 0)) for shape in CASES}
    rig.wait(
        simulate_all(
            rig.bus, "warm", to_npy(generate_voids(PoreModel(voxel_um=25), (12, 3, 3), 0)), 1
        )
    )
    for shape, count in CASES.items():
        before, stored_before = totals()
        messages.clear()
        sizes.clear()
        start = time.monotonic()
        cpu = {"coordinator": rig.begin(simulate_all(rig.bus, "s", meshes[shape], count)).result()}
        seconds, heard = (
            time.monotonic() - start,
            {k: (messages[k], sizes[k]) for k in sorted(messages)},
        )
        after, stored = totals()
        cpu |= {name: after[name] - before[name] for name in after}
        print(f"\n{shape}: a mesh of {len(meshes[shape])} bytes, {seconds / count:.2f} s a job")
        print("  for each job, with its share of storing the mesh and fetching it once:")
        for kind, (number, size) in heard.items():
            print(f"  {kind:>10} {number / count:6.1f} messages {size / count:8.0f} bytes")
        print(f"  stored {(stored - stored_before - len(meshes[shape])) / count:.0f} bytes")
        print("  CPU ms:", ", ".join(f"{name} {1e3 * s / count:.1f}" for name, s in cpu.items()))
        print(f"  the services add {sum(cpu.values()) / cpu['solver'] - 1:.1%}", flush=True)
    messages.clear()
    time.sleep(IDLE_SECONDS)
    print(f"\nan idle slot: {messages.total() / IDLE_SECONDS:.1f} messages a second")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, contextlib.ExitStack() as stack:
        main(Path(scratch), stack)
