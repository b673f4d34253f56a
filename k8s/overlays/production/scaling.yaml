# A pool gets one pod for each `targetValue` jobs that wait or run: as many as one pod runs at once.
# Kubernetes shrinks a pool without regard to which pods are busy, so each waits before it does.
# The counts come from `studies`. KEDA's own scaler for NATS fails once its first server is lost.
# Without a count, a pool keeps its pods. KEDA would empty one whose fallback is 0.
apiVersion: v1
kind: Service
metadata:
  name: studies-metrics
spec:
  selector: {app.kubernetes.io/name: studies}
  # The counts outlast an election in NATS, during which the pod is not ready.
  publishNotReadyAddresses: true
  ports:
    - {name: metrics, port: 9090, targetPort: metrics}
---
apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata:
  name: simulation-voxel
spec:
  scaleTargetRef: {name: simulation-voxel}
  minReplicaCount: 1
  maxReplicaCount: 250
  pollingInterval: 15
  fallback: {failureThreshold: 3, replicas: 4, behavior: currentReplicasIfHigher}
  advanced:
    horizontalPodAutoscalerConfig:
      behavior:
        scaleDown: {stabilizationWindowSeconds: 600}
  triggers:
    - type: metrics-api
      metadata:
        url: http://studies-metrics.porecal.svc:9090/metrics
        format: prometheus
        valueLocation: porecal_queue_jobs{queue="simulation-voxel"}
        targetValue: "4"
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
  # The step to zero is KEDA's own, and ignores the window below.
  cooldownPeriod: 1800
  fallback: {failureThreshold: 3, replicas: 1, behavior: currentReplicasIfHigher}
  advanced:
    horizontalPodAutoscalerConfig:
      behavior:
        scaleDown: {stabilizationWindowSeconds: 1800}
  triggers:
    - type: metrics-api
      metadata:
        url: http://studies-metrics.porecal.svc:9090/metrics
        format: prometheus
        valueLocation: porecal_queue_jobs{queue="simulation-dolfinx"}
        targetValue: "1"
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
  fallback: {failureThreshold: 3, replicas: 1, behavior: currentReplicasIfHigher}
  advanced:
    horizontalPodAutoscalerConfig:
      behavior:
        scaleDown: {stabilizationWindowSeconds: 600}
  triggers:
    - type: metrics-api
      metadata:
        url: http://studies-metrics.porecal.svc:9090/metrics
        format: prometheus
        valueLocation: porecal_queue_jobs{queue="porosity"}
        targetValue: "1"
    - type: metrics-api
      metadata:
        url: http://studies-metrics.porecal.svc:9090/metrics
        format: prometheus
        valueLocation: porecal_queue_jobs{queue="porosity-measure"}
        targetValue: "1"
    - type: metrics-api
      metadata:
        url: http://studies-metrics.porecal.svc:9090/metrics
        format: prometheus
        valueLocation: porecal_queue_jobs{queue="porosity-pool"}
        targetValue: "1"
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
  fallback: {failureThreshold: 3, replicas: 1, behavior: currentReplicasIfHigher}
  advanced:
    horizontalPodAutoscalerConfig:
      behavior:
        scaleDown: {stabilizationWindowSeconds: 600}
  triggers:
    - type: metrics-api
      metadata:
        url: http://studies-metrics.porecal.svc:9090/metrics
        format: prometheus
        valueLocation: porecal_queue_jobs{queue="surrogate"}
        targetValue: "1"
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
  fallback: {failureThreshold: 3, replicas: 1, behavior: currentReplicasIfHigher}
  advanced:
    horizontalPodAutoscalerConfig:
      behavior:
        scaleDown: {stabilizationWindowSeconds: 1800}
  triggers:
    - type: metrics-api
      metadata:
        url: http://studies-metrics.porecal.svc:9090/metrics
        format: prometheus
        valueLocation: porecal_queue_jobs{queue="calibration"}
        targetValue: "1"
    - type: metrics-api
      metadata:
        url: http://studies-metrics.porecal.svc:9090/metrics
        format: prometheus
        valueLocation: porecal_queue_jobs{queue="calibration-step"}
        targetValue: "1"
    - type: metrics-api
      metadata:
        url: http://studies-metrics.porecal.svc:9090/metrics
        format: prometheus
        valueLocation: porecal_queue_jobs{queue="calibration-figures"}
        targetValue: "1"
