# Headless: it gives each server the name nats-N.nats, which clients and routes use.
apiVersion: v1
kind: Service
metadata:
  name: nats
spec:
  clusterIP: None
  # The servers must find each other before any can be ready.
  publishNotReadyAddresses: true
  selector: {app.kubernetes.io/name: nats}
  ports:
    - {name: client, port: 4222, targetPort: client}
    - {name: monitor, port: 8222, targetPort: monitor}
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: nats
  labels: &labels {app.kubernetes.io/name: nats, porecal/role: nats}
spec:
  serviceName: nats
  replicas: 1
  # In a cluster no server is healthy alone, so none can wait for the one before.
  podManagementPolicy: Parallel
  selector:
    matchLabels: {app.kubernetes.io/name: nats}
  template:
    metadata:
      labels: *labels
    spec:
      containers:
        - name: main
          image: porecal
          command: [nats-server, --config, /etc/nats/config/nats.conf]
          env:
            - name: SERVER_NAME
              valueFrom:
                fieldRef: {fieldPath: metadata.name}
            - name: NATS_TOKEN
              valueFrom:
                secretKeyRef: {name: nats-token, key: token}
            - {name: MAX_FILE_STORE, value: 16GB}
            # Go's collector does not see the memory limit.
            - {name: GOMEMLIMIT, value: 1600MiB}
          ports:
            - {name: client, containerPort: 4222}
            - {name: monitor, containerPort: 8222}
          # Passes once every stream has caught up, so that a rollout keeps its quorum.
          startupProbe:
            httpGet: {port: monitor, path: /healthz}
            timeoutSeconds: 5
            failureThreshold: 90
          # The narrower checks pass on a server whose streams have halted.
          readinessProbe:
            httpGet: {port: monitor, path: /healthz}
            timeoutSeconds: 5
          # A store that has met a full disk needs a restart.
          livenessProbe:
            httpGet: {port: monitor, path: /healthz}
            timeoutSeconds: 5
            periodSeconds: 30
          resources:
            requests: {cpu: 500m, memory: 2Gi}
            limits: {memory: 2Gi}
          volumeMounts:
            - {name: data, mountPath: /data}
            - {name: config, mountPath: /etc/nats/config, readOnly: true}
            - {name: tls, mountPath: /etc/nats/tls, readOnly: true}
      volumes:
        - name: config
          configMap: {name: nats}
        - name: tls
          secret: {secretName: nats-tls}
  volumeClaimTemplates:
    - metadata:
        name: data
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: {storage: 20Gi}
