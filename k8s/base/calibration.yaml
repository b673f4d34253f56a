apiVersion: v1
kind: Service
metadata:
  name: calibration
spec:
  selector: {app.kubernetes.io/name: calibration}
  ports:
    - {name: grpc, port: 50051, targetPort: grpc}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: calibration
  labels: &labels {app.kubernetes.io/name: calibration, porecal/role: service}
spec:
  selector:
    matchLabels: {app.kubernetes.io/name: calibration}
  template:
    metadata:
      labels: *labels
    spec:
      containers:
        - name: main
          image: porecal
          args: [serve, calibration]
          resources:
            requests: {cpu: "1", memory: 1Gi}
            limits: {memory: 4Gi}
