# Two images, built from the repository's root with --platform linux/amd64:
#   --target service   every service and nats-server, with the voxel engine
#   --target solver    the same, with dolfinx, MPI and the compiler that its forms need
# Behind a mirror, pass the optional build secrets `pip` (a pip.conf) and `ca` (a certificate
# bundle, which that file names as /run/secrets/ca). Neither stays in an image.

# Debian or a derivative, whose python3 is 3.12 or newer.
ARG BASE_IMAGE=debian:trixie-slim

FROM ${BASE_IMAGE} AS python
RUN apt-get update \
    && DEBIAN_FRONTEND=noninteractive apt-get install --yes --no-install-recommends \
        python3 python3-venv tini \
    && rm -rf /var/lib/apt/lists/* /var/cache/apt/archives/*.deb \
    && python3 -m venv /opt/porecal \
    && groupadd --gid 10001 porecal \
    && useradd --uid 10001 --gid 10001 --home-dir /tmp --no-create-home porecal \
    && install -d -o porecal -g porecal /data \
    # A tmpfs that is mounted here takes this mode, and belongs to root.
    && install -d -m 1777 /cache
# Kernels are compiled for the processor that runs them, which need not be the builder's. So the
# images hold none: the first job compiles into /cache, and later jobs load from there.
ENV PATH=/opt/porecal/bin:$PATH \
    PIP_NO_CACHE_DIR=1 \
    PIP_DISABLE_PIP_VERSION_CHECK=1 \
    XDG_CACHE_HOME=/cache \
    NUMBA_CACHE_DIR=/cache/numba \
    MPLCONFIGDIR=/cache/matplotlib \
    PORECAL_STATE_DIR=/data/studies
# tini collects the ranks that a cancelled job orphans.
ENTRYPOINT ["tini", "--", "porecal"]

# An edit of pyproject.toml that leaves the dependencies alone goes no further than this stage.
FROM python AS requirements
COPY pyproject.toml docker/requirements.py /source/
RUN python /source/requirements.py /source/pyproject.toml /requirements

FROM python AS service-packages
COPY constraints.txt /opt/porecal/
COPY --from=requirements /requirements/service.txt /opt/porecal/
RUN --mount=type=secret,id=pip,target=/etc/pip.conf --mount=type=secret,id=ca \
    pip install --only-binary :all: -c /opt/porecal/constraints.txt -r /opt/porecal/service.txt

FROM service-packages AS solver-packages
RUN apt-get update \
    && DEBIAN_FRONTEND=noninteractive apt-get install --yes --no-install-recommends \
        gcc libc6-dev libpython3-dev \
    && rm -rf /var/lib/apt/lists/* /var/cache/apt/archives/*.deb
COPY --from=requirements /requirements/solver.txt /opt/porecal/
RUN --mount=type=secret,id=pip,target=/etc/pip.conf --mount=type=secret,id=ca \
    pip install --only-binary :all: -c /opt/porecal/constraints.txt -r /opt/porecal/solver.txt

FROM python AS package
COPY --from=requirements /requirements/build.txt /opt/porecal/
RUN --mount=type=secret,id=pip,target=/etc/pip.conf --mount=type=secret,id=ca \
    pip install -r /opt/porecal/build.txt
COPY . /source
RUN pip install --no-deps --no-build-isolation --no-index --root /package /source

FROM solver-packages AS solver
COPY --from=package /package/opt/porecal /opt/porecal
USER 10001:10001

FROM service-packages AS service
COPY --from=package /package/opt/porecal /opt/porecal
USER 10001:10001
