"""Rendering the manifests, and finding things in them."""

import os
import sys
from pathlib import Path

import yaml
from deploy.images import REPOSITORY, run

K8S = REPOSITORY / "k8s"
OVERLAYS = sorted(folder.name for folder in (K8S / "overlays").iterdir())
TOOLS = Path(sys.executable).parent


def render(folder):
    return list(yaml.safe_load_all(run(TOOLS / "kubectl", "kustomize", folder).stdout))


def render_site(folder, overlay, *, maintenance=False, **fields):
    """As a user does: with a kustomization of their own, on top of an overlay."""
    folder.mkdir(exist_ok=True)
    fields["resources"] = [os.path.relpath(K8S / "overlays" / overlay, folder)]
    if maintenance:
        fields["components"] = [os.path.relpath(K8S / "components/maintenance", folder)]
    (folder / "kustomization.yaml").write_text(yaml.safe_dump(fields))
    return render(folder)


def make_secrets(folder, *names, **options):
    return run(REPOSITORY / "scripts/make_secrets.sh", folder, *names, **options)


def named(objects, *kinds):
    return {each["metadata"]["name"]: each for each in objects if each["kind"] in kinds}


def workloads(objects):
    return named(objects, "Deployment", "StatefulSet")


def pod_of(workload):
    return workload["spec"]["template"]["spec"]


def labels_of(workload):
    return workload["spec"]["template"]["metadata"]["labels"]


def container_of(workload):
    (container,) = pod_of(workload)["containers"]
    return container


def ports_of(workload):
    return {port["name"]: port["containerPort"] for port in container_of(workload)["ports"]}


def scalers(objects):
    """By the queue that it watches: the pool that a trigger scales, and its settings."""
    return {
        trigger["metadata"]["valueLocation"].split('"')[1]: (
            spec["scaleTargetRef"]["name"],
            trigger["metadata"],
        )
        for spec in (each["spec"] for each in named(objects, "ScaledObject").values())
        for trigger in spec["triggers"]
        if trigger["type"] == "metrics-api"
    }
