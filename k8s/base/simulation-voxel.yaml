apiVersion: v1
kind: Service
metadata:
  name: simulation-voxel
spec:
  selector: {app.kubernetes.io/name: simulation-voxel}
  ports:
    - {name: grpc, port: 50051, targetPort: grpc}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: simulation-voxel
  labels: &labels {app.kubernetes.io/name: simulation-voxel, porecal/role: service}
spec:
  selector:
    matchLabels: {app.kubernetes.io/name: simulation-voxel}
  template:
    metadata:
      labels: *labels
    spec:
      containers:
        - name: main
          image: porecal
          args: [serve, simulation]
          env:
            - {name: PORECAL_ENGINES, value: voxel}
          # It runs one job for each CPU of its limit.
          resources:
            limits: {cpu: "4", memory: 4Gi}
