apiVersion: v1
kind: Service
metadata:
  name: simulation-dolfinx
spec:
  selector: {app.kubernetes.io/name: simulation-dolfinx}
  ports:
    - {name: grpc, port: 50051, targetPort: grpc}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: simulation-dolfinx
  labels: &labels {app.kubernetes.io/name: simulation-dolfinx, porecal/role: service}
spec:
  selector:
    matchLabels: {app.kubernetes.io/name: simulation-dolfinx}
  template:
    metadata:
      labels: *labels
    spec:
      containers:
        - name: main
          image: porecal-solver
          args: [serve, simulation]
          env:
            - {name: PORECAL_ENGINES, value: dolfinx}
            # One job at a time, with a rank for each CPU. Keep the limit a whole number.
            - name: PORECAL_RANKS
              valueFrom:
                resourceFieldRef: {resource: limits.cpu}
          resources:
            limits: {cpu: "4", memory: 8Gi}
          volumeMounts:
            - {name: shared-memory, mountPath: /dev/shm}
      volumes:
        # The ranks talk through it. A container's own is 64 MiB, however many there are.
        - name: shared-memory
          emptyDir: {medium: Memory, sizeLimit: 1Gi}
