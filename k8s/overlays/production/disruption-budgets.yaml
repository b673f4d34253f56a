# `studies` has none: a budget for its one pod would block every drain, and it resumes by itself.
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: nats
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/name: nats}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: simulation-voxel
spec:
  maxUnavailable: 25%
  selector:
    matchLabels: {app.kubernetes.io/name: simulation-voxel}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: simulation-dolfinx
spec:
  maxUnavailable: 25%
  selector:
    matchLabels: {app.kubernetes.io/name: simulation-dolfinx}
