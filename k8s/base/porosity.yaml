apiVersion: v1
kind: Service
metadata:
  name: porosity
spec:
  selector: {app.kubernetes.io/name: porosity}
  ports:
    - {name: grpc, port: 50051, targetPort: grpc}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: porosity
  labels: &labels {app.kubernetes.io/name: porosity, porecal/role: service}
spec:
  selector:
    matchLabels: {app.kubernetes.io/name: porosity}
  template:
    metadata:
      labels: *labels
    spec:
      containers:
        - name: main
          image: porecal
          args: [serve, porosity]
          resources:
            requests: {cpu: "1", memory: 2Gi}
            # For scans of about 400 million voxels.
            limits: {memory: 8Gi}
