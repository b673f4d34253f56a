"""Building the images with podman, on a machine that reaches no image registry."""

import os
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

REPOSITORY = Path(__file__).parents[2]
# A store of its own, outside the clone: layers outlast it, and the user's images are left alone.
HOME = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "porecal-containers"
BASE = "localhost/debootstrap:trixie"
TARGETS = {"porecal": "service", "porecal-solver": "solver"}


def run(*command, check=True, timeout=1800, **options):
    options = {"capture_output": True, "text": True} | options
    done = subprocess.run(list(map(str, command)), timeout=timeout, **options)
    assert not check or done.returncode == 0, f"{command}\n{done.stdout}\n{done.stderr}"
    return done


def podman(*arguments, **options):
    settings = {
        "CONTAINERS_CONF": str(HOME / "containers.conf"),
        "CONTAINERS_STORAGE_CONF": str(HOME / "storage.conf"),
    }
    return run("podman", *arguments, env=os.environ | settings, **options)


def configure_podman():
    """crun, systemd and limits above the host's own all fail inside a small virtual machine."""
    HOME.mkdir(parents=True, exist_ok=True)
    limits = []
    for name, kind in {"nofile": resource.RLIMIT_NOFILE, "nproc": resource.RLIMIT_NPROC}.items():
        hard = resource.getrlimit(kind)[1]
        value = 16384 if hard == resource.RLIM_INFINITY else min(hard, 16384)
        limits.append(f"{name}={value}:{value}")
    (HOME / "containers.conf").write_text(
        f"[containers]\ndefault_ulimits = {limits}\nlog_driver = 'k8s-file'\n"
        "[engine]\nruntime = 'runc'\ncgroup_manager = 'cgroupfs'\nevents_logger = 'none'\n"
    )
    (HOME / "storage.conf").write_text(
        f"[storage]\ndriver = 'overlay'\ngraphroot = '{HOME / 'storage'}'\n"
        "runroot = '/run/porecal-containers'\n"
    )


def base_image():
    if named := os.environ.get("BASE_IMAGE"):
        return named
    if podman("image", "exists", BASE, check=False).returncode:
        with tempfile.TemporaryDirectory(dir=HOME) as folder:
            root, archive = Path(folder, "root"), Path(folder, "root.tar")
            run("debootstrap", "--variant=minbase", "trixie", root, *_debian_mirror())
            run("tar", "-C", root, "--exclude=./var/cache/apt/archives/*.deb", "-cf", archive, ".")
            path = "/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"
            podman("import", "--change", f"ENV PATH={path}", archive, BASE)
    return BASE


def _debian_mirror():
    """The one that this machine's apt uses, or none, which leaves debootstrap its own."""
    listed = run("apt-get", "indextargets", "--format", "$(REPO_URI)", "Label: Debian")
    return listed.stdout.split()[:1]


def _pip_secrets(folder):
    """This machine's package index and certificates."""

    def setting(name):
        found = run(sys.executable, "-m", "pip", "config", "get", f"global.{name}", check=False)
        return os.environ.get(f"PIP_{name.upper().replace('-', '_')}") or found.stdout.strip()

    lines, secrets = ["[global]"], [f"--secret=id=pip,src={folder / 'pip.conf'}"]
    if index := setting("index-url"):
        lines.append(f"index-url = {index}")
    if certificates := setting("cert"):
        lines.append("cert = /run/secrets/ca")
        secrets.append(f"--secret=id=ca,src={certificates}")
    (folder / "pip.conf").write_text("\n".join(lines))
    return secrets


def build_images():
    configure_podman()
    with tempfile.TemporaryDirectory() as folder:
        options = [f"--build-arg=BASE_IMAGE={base_image()}", *_pip_secrets(Path(folder))]
        # Stages that are only copied from need a tag too, or pruning would take their layers.
        stages = {"requirements": "requirements", "package": "package"}
        for name, target in (stages | TARGETS).items():
            podman(
                *("build", "--layers", "--force-rm", "--network=host", *options),
                *("--file", REPOSITORY / "docker/Dockerfile", "--target", target),
                *("--tag", f"localhost/{name}:test", REPOSITORY),
            )
    podman("image", "prune", "--force")
