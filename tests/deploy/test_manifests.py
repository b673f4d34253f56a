"""Every overlay renders, is valid, and agrees with the code that it runs."""

import copy
import re
from pathlib import Path
from urllib.parse import urlsplit

import kubernetes_validate
import pytest
import yaml
from deploy.images import REPOSITORY, run
from deploy.manifests import (
    K8S,
    OVERLAYS,
    TOOLS,
    container_of,
    labels_of,
    make_secrets,
    named,
    pod_of,
    ports_of,
    render,
    render_site,
    scalers,
    workloads,
)
from kubernetes_validate.utils import ValidationError

from porecal.runtime import settings
from porecal.runtime.metrics import QUEUE_JOBS
from porecal.simulation.installation import ENGINES
from porecal.v1.simulation_pb2 import SimulateRequest
from porecal.wiring import solver_settings
from porecal.wiring.tasks import QUEUES, SIMULATE, TASKS

KUBERNETES = "1.30"  # The oldest that the docs promise
COMPOSE = REPOSITORY / "docker/compose.yaml"
KNOWN_VARIABLES = {
    name
    for module in (settings, solver_settings)
    for name in re.findall(r'"(PORECAL_\w+)"', Path(module.__file__).read_text())
}


@pytest.fixture(scope="module")
def rendered():
    return {name: render(K8S / "overlays" / name) for name in OVERLAYS}


@pytest.fixture(params=OVERLAYS)
def objects(request, rendered):
    return rendered[request.param]


@pytest.fixture
def production(rendered):
    return rendered["production"]


@pytest.fixture(scope="module")
def secrets(tmp_path_factory):
    folder = tmp_path_factory.mktemp("secrets")
    make_secrets(folder)
    return named(render(folder), "Secret")


def validate(each):
    kubernetes_validate.validate(each, KUBERNETES, strict=True)


def services(objects):
    return {name: each for name, each in workloads(objects).items() if name != "nats"}


def environment(objects, workload):
    """As Kubernetes would resolve it, with None for what is known only at run time."""
    container, variables = container_of(workload), {}
    for source in container.get("envFrom", []):
        variables |= named(objects, "ConfigMap")[source["configMapRef"]["name"]]["data"]
    return variables | {each["name"]: each.get("value") for each in container["env"]}


def mounted(workload, path):
    """The volume that holds a path."""
    pod = pod_of(workload)
    claims = [each["metadata"] for each in workload["spec"].get("volumeClaimTemplates", [])]
    volumes = {each["name"]: each for each in pod["volumes"]}
    volumes |= {each["name"]: {"claim": each} for each in claims}
    mounts = container_of(workload)["volumeMounts"]
    (mount,) = (each for each in mounts if Path(path).is_relative_to(each["mountPath"]))
    return volumes[mount["name"]]


def nats_config(objects):
    (config,) = (v for k, v in named(objects, "ConfigMap").items() if k.startswith("nats-"))
    return "\n".join(config["data"].values())


def test_every_object_but_kedas_passes_its_strict_schema(objects):
    assert len(objects) > 15
    for each in objects:
        if each["kind"] != "ScaledObject":
            validate(each)


@pytest.mark.parametrize("mistake", [{"readinesProbe": {}}, {"ports": [{"containerPort": "grpc"}]}])
def test_control_a_mistake_fails_the_schema(production, mistake):
    broken = copy.deepcopy(workloads(production)["porosity"])
    container_of(broken).update(mistake)
    with pytest.raises(ValidationError):
        validate(broken)


def test_maintenance_idles_the_holders_of_volumes_and_nothing_else(production, tmp_path):
    idle = workloads(render_site(tmp_path, "production", maintenance=True))
    changed = {name for name, each in workloads(production).items() if idle[name] != each}
    assert changed == {"nats", "studies"}
    for name in changed:
        validate(idle[name])
        container = container_of(idle[name])
        assert "sleep" in container["command"]
        assert not [key for key in container if key == "args" or key.endswith("Probe")]


def test_every_service_and_engine_has_its_own_pods(objects):
    served = [
        (container_of(each)["args"], environment(objects, each).get("PORECAL_ENGINES", ""))
        for each in services(objects).values()
    ]
    expected = [(["serve", name], "") for name in settings.SERVICES if name != "simulation"]
    assert sorted(served) == sorted(expected + [(["serve", "simulation"], e) for e in ENGINES])


def test_the_code_reads_every_variable_and_listens_on_the_ports(objects):
    for workload in services(objects).values():
        variables, ports = environment(objects, workload), ports_of(workload)
        assert set(variables) <= KNOWN_VARIABLES
        assert variables["PORECAL_LISTEN"] == f"0.0.0.0:{ports['grpc']}"
        assert variables["PORECAL_HEALTH_LISTEN"] == f"0.0.0.0:{ports['health']}"
        assert variables["PORECAL_METRICS_LISTEN"] == f"0.0.0.0:{ports['metrics']}"
        container = container_of(workload)
        assert container["startupProbe"]["grpc"] == {"port": ports["health"]}
        assert container["livenessProbe"]["grpc"] == {"port": ports["health"]}
        assert container["readinessProbe"]["grpc"] == {
            "port": ports["health"],
            "service": "readiness",
        }


def test_services_name_every_nats_server_and_keep_a_copy_on_each(objects):
    nats = workloads(objects)["nats"]
    count, ports = nats["spec"]["replicas"], ports_of(nats)
    hosts = [f"nats-{n}.{nats['spec']['serviceName']}" for n in range(count)]
    for workload in services(objects).values():
        variables = environment(objects, workload)
        urls = [f"tls://{host}:{ports['client']}" for host in hosts]
        assert variables["PORECAL_NATS_URL"].split(",") == urls
        assert int(variables.get("PORECAL_NATS_REPLICAS", 1)) == count
    config = nats_config(objects)
    assert set(map(int, re.findall(r'"0\.0\.0\.0:(\d+)"', config))) == set(ports.values())
    assert set(re.findall(r"\$(\w+)", config)) <= set(environment(objects, nats))
    assert re.findall(r"tls://(.*):", config) == (hosts if count > 1 else [])


def test_state_is_on_persistent_volumes_with_one_writer(objects):
    nats, studies = workloads(objects)["nats"], workloads(objects)["studies"]
    assert (studies["kind"], studies["spec"]["replicas"]) == ("StatefulSet", 1)
    assert "claim" in mounted(studies, environment(objects, studies)["PORECAL_STATE_DIR"])
    assert "claim" in mounted(nats, re.search(r'store_dir: "(.*)"', nats_config(objects))[1])
    volume = nats["spec"]["volumeClaimTemplates"][0]["spec"]["resources"]["requests"]["storage"]
    store = environment(objects, nats)["MAX_FILE_STORE"]
    assert int(store.removesuffix("GB")) <= 0.9 * int(volume.removesuffix("Gi"))


def test_every_pod_is_confined(objects):
    for workload in workloads(objects).values():
        pod, container = pod_of(workload), container_of(workload)
        assert pod["securityContext"]["runAsNonRoot"]
        assert pod["enableServiceLinks"] is pod["automountServiceAccountToken"] is False
        assert container["securityContext"] == {
            "allowPrivilegeEscalation": False,
            "readOnlyRootFilesystem": True,
            "capabilities": {"drop": ["ALL"]},
        }
        assert container["resources"]["limits"]["memory"]


def test_dolfinx_pods_have_several_ranks_and_shared_memory(objects):
    pool = workloads(objects)["simulation-dolfinx"]
    assert container_of(pool)["image"] == "porecal-solver"
    assert int(container_of(pool)["resources"]["limits"]["cpu"]) > 1
    assert "PORECAL_RANKS" in environment(objects, pool)
    assert mounted(pool, "/dev/shm")["emptyDir"]["medium"] == "Memory"


def test_every_secret_is_one_that_the_script_makes(objects, secrets):
    assert not named(objects, "Secret")
    for name, workload in workloads(objects).items():
        for variable in container_of(workload)["env"]:
            if variable["name"].endswith("TOKEN"):
                reference = variable["valueFrom"]["secretKeyRef"]
                assert reference["key"] in secrets[reference["name"]]["data"]
        if name == "nats":
            files = re.findall(r'_file: "(.*)"', nats_config(objects))
        else:
            variables = environment(objects, workload)
            files = [variables[f"PORECAL_{each}"] for each in ("TLS_CERT", "TLS_KEY", "NATS_CA")]
        assert files
        for file in files:
            secret = mounted(workload, file)["secret"]["secretName"]
            assert Path(file).name in secrets[secret]["data"]
            assert secret != "nats-tls" or name == "nats"


def test_no_secret_is_among_the_manifests():
    for file in [*K8S.rglob("*.*"), COMPOSE]:
        assert not re.search(r"kind: Secret|secretGenerator|-----BEGIN", file.read_text()), file


def selects(selector, labels):
    expressions = selector.get("matchExpressions", [])
    assert all(each["operator"] == "Exists" for each in expressions)
    return selector.get("matchLabels", {}).items() <= labels.items() and all(
        each["key"] in labels for each in expressions
    )


def test_services_and_budgets_select_their_own_pods(objects):
    pods = workloads(objects)
    assert set(named(objects, "Service")) - {"studies-metrics"} == set(pods)
    for each in objects:
        owner = each["metadata"]["name"].removesuffix("-metrics")
        if each["kind"] == "Service":
            selector = {"matchLabels": each["spec"]["selector"]}
            ports = ports_of(pods[owner])
            assert all(ports[port["targetPort"]] == port["port"] for port in each["spec"]["ports"])
        elif not (selector := each.get("spec", {}).get("selector")):
            continue
        chosen = [name for name, pod in pods.items() if selects(selector, labels_of(pod))]
        assert chosen == [owner]


def allows(objects, labels, direction, peer, port):
    """By Kubernetes' rules for network policies. A peer is a namespace and a pod's labels."""
    namespace, peer_labels = peer

    def matches(entry):
        if "namespaceSelector" not in entry and namespace != "porecal":
            return False
        return selects(
            entry.get("namespaceSelector", {}), {"kubernetes.io/metadata.name": namespace}
        ) and selects(entry.get("podSelector", {}), peer_labels)

    policies = [
        spec
        for spec in (each["spec"] for each in named(objects, "NetworkPolicy").values())
        if direction.title() in spec["policyTypes"] and selects(spec["podSelector"], labels)
    ]
    return not policies or any(
        port in [each["port"] for each in rule["ports"]]
        and any(map(matches, rule.get("from") or rule.get("to") or [{"namespaceSelector": {}}]))
        for policy in policies
        for rule in policy.get(direction, [])
    )


def test_policies_allow_what_is_needed_and_no_more(objects):
    pods = workloads(objects)
    peers = {name: ("porecal", labels_of(each)) for name, each in pods.items()} | {
        "stranger": ("other", {"porecal/role": "service"}),
        "tool": ("other", {"porecal/client": "true"}),
        "prometheus": ("monitoring", {}),
        "keda": ("keda", {}),
    }
    allowed = {
        (source, target, name)
        for source, peer in peers.items()
        for target, workload in pods.items()
        for name, port in ports_of(workload).items()
        if allows(objects, labels_of(workload), "ingress", peer, port)
        and (source not in pods or allows(objects, peer[1], "egress", peers[target], port))
    }
    needed = {(source, "studies", "grpc") for source in peers.keys() - pods.keys()}
    for name in services(objects):
        needed |= {
            (name, "nats", "client"),
            ("tool", name, "grpc"),
            ("prometheus", name, "metrics"),
        }
    if pods["nats"]["spec"]["replicas"] > 1:
        needed.add(("nats", "nats", "routes"))
    if scalers(objects):
        needed.add(("keda", "studies", "metrics"))
    assert allowed == needed
    for labels in map(labels_of, pods.values()):
        assert allows(objects, labels, "egress", ("kube-system", {}), 53)
        assert not allows(objects, labels, "egress", peers["stranger"], 443)


def test_scalers_watch_the_queue_of_their_pool(production):
    pools, source = workloads(production), named(production, "Service")["studies-metrics"]
    assert scalers(production).keys() == set(QUEUES)
    for queue, (name, scaler) in scalers(production).items():
        engine = environment(production, pools[name]).get("PORECAL_ENGINES")
        if engine:
            assert queue == SIMULATE.queue(SimulateRequest(engine=engine))
        else:
            assert container_of(pools[name])["args"] == ["serve", TASKS[queue].service]
        slots = container_of(pools[name])["resources"]["limits"]["cpu"] if engine == "voxel" else 1
        host = f"studies-metrics.{source['metadata']['namespace']}.svc"
        assert scaler == {
            "url": f"http://{host}:{ports_of(pools['studies'])['metrics']}/metrics",
            "format": "prometheus",
            "valueLocation": f'{QUEUE_JOBS.describe()[0].name}{{queue="{queue}"}}',
            "targetValue": str(slots),
        }
        assert "replicas" not in pools[name]["spec"], "each apply would undo the scaling"
    assert source["spec"]["selector"].items() <= labels_of(pools["studies"]).items()
    assert "type" not in source["spec"], "metrics need no token, so they stay inside the cluster"


def test_a_pool_keeps_its_pods_without_a_count_and_waits_as_long_before_zero(production):
    for scaled in named(production, "ScaledObject").values():
        spec = scaled["spec"]
        assert spec["fallback"]["behavior"] == "currentReplicasIfHigher"
        assert 0 < spec["fallback"]["replicas"] <= spec["maxReplicaCount"]
        if spec["minReplicaCount"] == 0:
            shrinking = spec["advanced"]["horizontalPodAutoscalerConfig"]["behavior"]["scaleDown"]
            assert spec["cooldownPeriod"] == shrinking["stabilizationWindowSeconds"]


def test_scaled_objects_make_valid_autoscalers(production):
    """KEDA's own schema is not at hand, but it copies these fields into one that is."""
    for scaled in named(production, "ScaledObject").values():
        spec = scaled["spec"]
        assert spec["minReplicaCount"] < spec["maxReplicaCount"]
        autoscaler = spec["advanced"]["horizontalPodAutoscalerConfig"] | {
            "scaleTargetRef": spec["scaleTargetRef"] | {"kind": "Deployment"},
            "maxReplicas": spec["maxReplicaCount"],
        }
        kind = {"apiVersion": "autoscaling/v2", "kind": "HorizontalPodAutoscaler"}
        validate(kind | {"metadata": scaled["metadata"], "spec": autoscaler})


def test_the_compose_file_is_valid_and_has_the_same_services(production):
    run(TOOLS / "check-jsonschema", "--builtin-schema", "vendor.compose-spec", COMPOSE)
    composed = yaml.safe_load(COMPOSE.read_text())["services"]
    assert composed.keys() == workloads(production).keys()
    for name, workload in services(production).items():
        service, container = composed[name], container_of(workload)
        assert (service["image"], service["command"]) == (container["image"], container["args"])
        assert set(service["environment"]) <= KNOWN_VARIABLES
        assert urlsplit(service["environment"]["PORECAL_NATS_URL"]).hostname == "nats"
        assert service["read_only"]
