"""Rendered manifests as one podman pod, whose only network is its own loopback.

podman knows no StatefulSet, Service or gRPC probe. So each pod of the manifests becomes a
container with a loopback address of its own in place of 0.0.0.0, and each Service an entry in
/etc/hosts. Secrets become ConfigMaps, since podman 4.3 does not decode them. Ports, names,
certificates, variables, mounts, limits and security contexts stay.
"""

import base64
import copy
import json
from pathlib import Path

import yaml
from deploy.images import podman
from deploy.manifests import container_of, named, pod_of, ports_of, workloads

NAME = "porecal"
PROBES = ("startupProbe", "readinessProbe", "livenessProbe")


def remove_pod():
    """The store is the tests' own, so all of its volumes are this pod's."""
    podman("pod", "rm", "--force", "--ignore", "--time=10", NAME)
    podman("volume", "rm", "--all", "--force")


class Pod:
    def __init__(self, objects, folder):
        self.objects, self.folder = objects, folder
        self.members = {}
        for name, workload in workloads(objects).items():
            if workload["kind"] == "StatefulSet":
                for ordinal in range(workload["spec"]["replicas"]):
                    self.members[f"{name}-{ordinal}"] = workload
            else:
                self.members[name] = workload
        self.addresses = {name: f"127.0.1.{n}" for n, name in enumerate(self.members, start=1)}

    def play(self, token):
        """In place of the pod that runs, if one does. Volume claims outlast that."""
        self.stop()
        hosts = [
            f"{at} {' '.join(self._host_names(name))}\n" for name, at in self.addresses.items()
        ]
        (self.folder / "hosts").write_text("".join(["127.0.0.1 localhost\n", *hosts]))
        podman("kube", "play", "--network=none", "-", input=yaml.safe_dump_all(self._documents()))
        podman(
            *("run", "--detach", f"--pod={NAME}", f"--name={NAME}-client", "--read-only"),
            *(f"--volume={self.folder}:/client", "--workdir=/client", "--tmpfs=/cache"),
            f"--volume={self.folder / 'hosts'}:/etc/hosts:ro",
            f"--volume={Path(__file__).with_name('inside.py')}:/inside.py:ro",
            *("--env=PORECAL_SERVER=studies:50051", "--env=PORECAL_CA=/client/ca.crt"),
            *(f"--env=PORECAL_TOKEN={token}", "--entrypoint=tini", "localhost/porecal:test"),
            *("--", "sleep", "infinity"),
        )

    def stop(self):
        podman("pod", "rm", "--force", "--ignore", "--time=60", NAME)
        for volume in podman("volume", "ls", "--quiet").stdout.split():
            if not volume.startswith("claim-"):
                podman("volume", "rm", volume)

    def execute(self, member, *command, **options):
        flags = ["--interactive"] if "input" in options else []
        return podman("exec", *flags, f"{NAME}-{member}", *command, **options)

    def porecal(self, *arguments, **options):
        return self.execute("client", "porecal", *arguments, **{"timeout": 900} | options)

    def call(self, function, *arguments):
        """One of inside.py."""
        done = self.execute("client", "python", "/inside.py", function, json.dumps(arguments))
        return json.loads(done.stdout)

    def log(self, member):
        done = podman("logs", f"{NAME}-{member}", check=False)
        return done.stdout + done.stderr

    def wait_for_probes(self):
        probes = []
        for member, workload in self.members.items():
            for probe in filter(None, map(container_of(workload).get, PROBES)):
                if grpc := probe.get("grpc"):
                    probes.append([f"{self.addresses[member]}:{grpc['port']}", grpc.get("service")])
                else:
                    port = ports_of(workload)[probe["httpGet"]["port"]]
                    url = f"http://{self.addresses[member]}:{port}{probe['httpGet']['path']}"
                    probes.append([url, None])
        failing = self.call("failing_probes", probes, 180)
        assert not failing, "\n".join(f"{name}: {self.log(name)[-1500:]}" for name in self.members)

    def _documents(self):
        documents = []
        # podman ignores hostAliases in a pod with no network.
        hosts = {"name": "hosts", "hostPath": {"path": str(self.folder / "hosts"), "type": "File"}}
        spec = {"containers": [], "volumes": [hosts], "restartPolicy": "Never"}
        for member, workload in self.members.items():
            # One pod has one context, so all must have the same.
            context = pod_of(workload)["securityContext"]
            assert spec.setdefault("securityContext", context) == context
            documents += self._config_maps(member)
            spec["containers"].append(self._container(member))
            spec["volumes"] += self._volumes(member)
        pod = {"apiVersion": "v1", "kind": "Pod", "metadata": {"name": NAME}, "spec": spec}
        return [*documents, pod]

    def _config_maps(self, member):
        for name, original in named(self.objects, "ConfigMap", "Secret").items():
            data = {
                key: base64.b64decode(text).decode()
                if original["kind"] == "Secret"
                else text.replace("0.0.0.0", self.addresses[member])
                for key, text in original["data"].items()
            }
            metadata = {"name": f"{member}-{name}"}
            yield {"apiVersion": "v1", "kind": "ConfigMap", "metadata": metadata, "data": data}

    def _container(self, member):
        container = copy.deepcopy(container_of(self.members[member])) | {"name": member}
        for field in (*PROBES, "ports"):
            container.pop(field, None)
        for source in container.get("envFrom", []):
            source["configMapRef"]["name"] = f"{member}-{source['configMapRef']['name']}"
        for variable in container["env"]:
            if variable.get("valueFrom") == {"fieldRef": {"fieldPath": "metadata.name"}}:
                del variable["valueFrom"]
                variable["value"] = member
            elif secret := variable.get("valueFrom", {}).get("secretKeyRef"):
                reference = secret | {"name": f"{member}-{secret['name']}"}
                variable["valueFrom"] = {"configMapKeyRef": reference}
        container["volumeMounts"] = [
            mount | {"name": f"{member}-{mount['name']}"}
            for mount in container["volumeMounts"]
            # podman would make it a folder on disk, for root alone. Its own 64 MB stand in.
            if mount["mountPath"] != "/dev/shm"
        ]
        container["volumeMounts"].append({"name": "hosts", "mountPath": "/etc/hosts"})
        return container

    def _volumes(self, member):
        workload = self.members[member]
        for volume in copy.deepcopy(pod_of(workload)["volumes"]):
            if "secret" in volume:
                volume["configMap"] = {"name": volume.pop("secret")["secretName"]}
            if "configMap" in volume:
                volume["configMap"]["name"] = f"{member}-{volume['configMap']['name']}"
            yield volume | {"name": f"{member}-{volume['name']}"}
        for template in workload["spec"].get("volumeClaimTemplates", []):
            name = f"{member}-{template['metadata']['name']}"
            yield {"name": name, "persistentVolumeClaim": {"claimName": f"claim-{name}"}}

    def _host_names(self, member):
        labels = self.members[member]["spec"]["template"]["metadata"]["labels"]
        names = []
        for name, service in named(self.objects, "Service").items():
            if service["spec"]["selector"].items() <= labels.items():
                is_headless = service["spec"].get("clusterIP") == "None"
                for host in [name, f"{member}.{name}"] if is_headless else [name]:
                    names += [host, f"{host}.{service['metadata']['namespace']}.svc"]
        return names
