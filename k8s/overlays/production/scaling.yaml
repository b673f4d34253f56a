# A pool gets one pod for each `lagThreshold` jobs that wait or run: as many as one pod runs at once.
# Kubernetes shrinks a pool without regard to which pods are busy, so each waits before it does.
# The endpoint must be the headless Service: KEDA asks a queue's leader at nats-N.ENDPOINT.
apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata:
  name: simulation-voxel
spec:
  scaleTargetRef: {name: simulation-voxel}
  minReplicaCount: 1
  maxReplicaCount: 250
  pollingInterval: 15
  advanced:
    horizontalPodAutoscalerConfig:
      behavior:
        scaleDown: {stabilizationWindowSeconds: 600}
  triggers:
    - type: nats-jetstream
      metadata:
        natsServerMonitoringEndpoint: nats.porecal.svc:8222
        account: $G
        stream: porecal-jobs
        consumer: simulation-voxel
        lagThreshold: "4"
---
apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata:
  name: simulation-dolfinx
spec:
  scaleTargetRef: {name: simulation-dolfinx}
  minReplicaCount: 0
  maxReplicaCount: 16
  pollingInterval: 15
  advanced:
    horizontalPodAutoscalerConfig:
      behavior:
        scaleDown: {stabilizationWindowSeconds: 1800}
  triggers:
    - type: nats-jetstream
      metadata:
        natsServerMonitoringEndpoint: nats.porecal.svc:8222
        account: $G
        stream: porecal-jobs
        consumer: simulation-dolfinx
        lagThreshold: "1"
---
apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata:
  name: porosity
spec:
  scaleTargetRef: {name: porosity}
  minReplicaCount: 1
  maxReplicaCount: 16
  pollingInterval: 15
  advanced:
    horizontalPodAutoscalerConfig:
      behavior:
        scaleDown: {stabilizationWindowSeconds: 600}
  triggers:
    - type: nats-jetstream
      metadata:
        natsServerMonitoringEndpoint: nats.porecal.svc:8222
        account: $G
        stream: porecal-jobs
        consumer: porosity
        lagThreshold: "1"
    - type: nats-jetstream
      metadata:
        natsServerMonitoringEndpoint: nats.porecal.svc:8222
        account: $G
        stream: porecal-jobs
        consumer: porosity-measure
        lagThreshold: "1"
    - type: nats-jetstream
      metadata:
        natsServerMonitoringEndpoint: nats.porecal.svc:8222
        account: $G
        stream: porecal-jobs
        consumer: porosity-pool
        lagThreshold: "1"
---
apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata:
  name: surrogate
spec:
  scaleTargetRef: {name: surrogate}
  minReplicaCount: 1
  maxReplicaCount: 8
  pollingInterval: 15
  advanced:
    horizontalPodAutoscalerConfig:
      behavior:
        scaleDown: {stabilizationWindowSeconds: 600}
  triggers:
    - type: nats-jetstream
      metadata:
        natsServerMonitoringEndpoint: nats.porecal.svc:8222
        account: $G
        stream: porecal-jobs
        consumer: surrogate
        lagThreshold: "1"
---
apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata:
  name: calibration
spec:
  scaleTargetRef: {name: calibration}
  minReplicaCount: 1
  maxReplicaCount: 8
  pollingInterval: 15
  advanced:
    horizontalPodAutoscalerConfig:
      behavior:
        scaleDown: {stabilizationWindowSeconds: 1800}
  triggers:
    - type: nats-jetstream
      metadata:
        natsServerMonitoringEndpoint: nats.porecal.svc:8222
        account: $G
        stream: porecal-jobs
        consumer: calibration
        lagThreshold: "1"
