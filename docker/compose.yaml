# Everything on one host, with the settings of k8s/base. From the repository's root:
#   scripts/make_secrets.sh ~/porecal-secrets
#   docker compose -f docker/compose.yaml --env-file ~/porecal-secrets/compose.env up --build -d
name: porecal

x-container: &container
  image: porecal
  # dolfinx has wheels for no other. Apple's processors emulate it, slowly.
  platform: linux/amd64
  # The images are built here, and are in no registry.
  pull_policy: never
  restart: unless-stopped
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  stop_grace_period: 60s
  networks: [bus]

x-environment: &environment
  PORECAL_TOKEN: ${PORECAL_TOKEN:?pass the compose.env of scripts/make_secrets.sh as --env-file}
  PORECAL_NATS_TOKEN: ${NATS_TOKEN}
  PORECAL_NATS_URL: tls://nats:4222

x-service: &service
  <<: *container
  depends_on: [nats]
  env_file: [../k8s/base/porecal.env]
  environment: *environment
  # Compiled forms are loaded from /cache, and a tmpfs is noexec unless told.
  tmpfs: ["/cache:exec", /tmp]
  volumes:
    - &tls ${SECRETS}/porecal-tls:/etc/porecal/tls:ro
    - &nats-ca ${SECRETS}/nats-ca:/etc/porecal/nats:ro

services:
  nats:
    <<: *container
    build: {context: .., dockerfile: docker/Dockerfile, target: service}
    entrypoint: [nats-server, --config, /etc/nats/config/nats.conf]
    environment:
      SERVER_NAME: nats
      NATS_TOKEN: ${NATS_TOKEN}
      MAX_FILE_STORE: ${MAX_FILE_STORE:-16GB}
    volumes:
      - ../k8s/base/nats.conf:/etc/nats/config/nats.conf:ro
      - ${SECRETS}/nats-tls:/etc/nats/tls:ro
      - nats:/data

  studies:
    <<: *service
    command: [serve, studies]
    environment:
      <<: *environment
      PORECAL_WORKERS: "2"
    networks: [bus, outside]
    ports: ["${BIND_ADDRESS:-127.0.0.1}:50051:50051"]
    volumes: [*tls, *nats-ca, "studies:/data"]

  porosity:
    <<: *service
    command: [serve, porosity]

  simulation-voxel:
    <<: *service
    command: [serve, simulation]
    cpus: ${VOXEL_CPUS:-2}
    environment:
      <<: *environment
      PORECAL_ENGINES: voxel

  simulation-dolfinx:
    <<: *service
    image: porecal-solver
    build: {context: .., dockerfile: docker/Dockerfile, target: solver}
    command: [serve, simulation]
    cpus: ${DOLFINX_RANKS:-2}
    shm_size: 1gb
    environment:
      <<: *environment
      PORECAL_ENGINES: dolfinx
      PORECAL_RANKS: ${DOLFINX_RANKS:-2}

  surrogate:
    <<: *service
    command: [serve, surrogate]

  calibration:
    <<: *service
    command: [serve, calibration]

networks:
  bus: {internal: true}
  outside: {}

volumes:
  nats: {}
  studies: {}
