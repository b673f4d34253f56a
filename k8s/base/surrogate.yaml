apiVersion: v1
kind: Service
metadata:
  name: surrogate
spec:
  selector: {app.kubernetes.io/name: surrogate}
  ports:
    - {name: grpc, port: 50051, targetPort: grpc}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: surrogate
  labels: &labels {app.kubernetes.io/name: surrogate, porecal/role: service}
spec:
  selector:
    matchLabels: {app.kubernetes.io/name: surrogate}
  template:
    metadata:
      labels: *labels
    spec:
      containers:
        - name: main
          image: porecal
          args: [serve, surrogate]
          resources:
            requests: {cpu: "1", memory: 1Gi}
            limits: {memory: 4Gi}
