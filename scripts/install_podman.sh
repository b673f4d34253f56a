#!/usr/bin/env bash
# Install what `make test-containers` needs, if any of it is missing.
set -euo pipefail

if ((EUID != 0)); then
    echo "error: debootstrap and podman's limits need root: run this as root" >&2
    exit 2
fi
# podman makes a pod's first process from catatonit.
tools=(podman runc debootstrap catatonit openssl)
for tool in "${tools[@]}"; do
    if ! command -v "$tool" >/dev/null; then
        apt-get update
        exec apt-get install --yes --no-install-recommends "${tools[@]}"
    fi
done
