apiVersion: v1
kind: Service
metadata:
  name: studies
spec:
  selector: {app.kubernetes.io/name: studies}
  ports:
    - {name: grpc, port: 50051, targetPort: grpc}
---
# The records have a single writer. Unlike a Deployment, a StatefulSet never starts a pod while
# the old one may still run. Never give it more than one replica.
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: studies
  labels: &labels {app.kubernetes.io/name: studies, porecal/role: service}
spec:
  serviceName: studies
  replicas: 1
  # Otherwise a pod that never became ready would block the update that mends it.
  podManagementPolicy: Parallel
  selector:
    matchLabels: {app.kubernetes.io/name: studies}
  template:
    metadata:
      labels: *labels
    spec:
      containers:
        - name: main
          image: porecal
          args: [serve, studies]
          env:
            - {name: PORECAL_STATE_DIR, value: /data/studies}
            # Reports that it writes at once.
            - {name: PORECAL_WORKERS, value: "2"}
          resources:
            requests: {cpu: "1", memory: 2Gi}
            limits: {memory: 6Gi}
          volumeMounts:
            - {name: data, mountPath: /data}
  volumeClaimTemplates:
    - metadata:
        name: data
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: {storage: 2Gi}
