"""The CPU limit of this process's cgroup, which is how a container learns its size."""

from collections.abc import Iterator
from pathlib import Path, PurePosixPath


def cpu_limit(root: Path = Path("/")) -> float | None:
    """In cores: the tightest quota of the process's cgroup and of those above it, if any."""
    try:
        quotas = [_quota(folder) for folder in _cpu_cgroups(root)]
    except (OSError, ValueError):
        return None
    return min(filter(None, quotas), default=None)


def _cpu_cgroups(root: Path) -> Iterator[Path]:
    own = {}
    for line in (root / "proc/self/cgroup").read_text("utf-8").splitlines():
        _, controllers, path = line.split(":", 2)
        if not controllers:
            own["cgroup2"] = PurePosixPath(path)
        elif "cpu" in controllers.split(","):
            own["cgroup"] = PurePosixPath(path)
    for line in (root / "proc/self/mountinfo").read_text("utf-8", errors="replace").splitlines():
        mount, _, filesystem = line.partition(" - ")
        mounted, place = mount.split(" ")[3:5]
        kind, *_, options = filesystem.split(" ")
        if kind in own and (kind == "cgroup2" or "cpu" in options.split(",")):
            # A container has only its own branch mounted, and may be told its path on the host.
            is_below = own[kind].is_relative_to(mounted)
            branch = own[kind].relative_to(mounted) if is_below else PurePosixPath()
            for level in (branch, *branch.parents):
                yield root / place.lstrip("/") / level


def _quota(folder: Path) -> float | None:
    for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):  # v2, then v1
        if (folder / names[0]).exists():
            quota, period = " ".join((folder / name).read_text("utf-8") for name in names).split()
            return None if quota in ("max", "-1") else int(quota) / int(period)
    return None
