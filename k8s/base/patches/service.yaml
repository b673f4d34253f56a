# What the pods of all five services share.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: any
spec:
  template:
    metadata:
      annotations:
        prometheus.io/scrape: "true"
        prometheus.io/port: "9090"
    spec:
      containers:
        - name: main
          envFrom:
            - configMapRef: {name: porecal}
          env:
            - name: PORECAL_TOKEN
              valueFrom:
                secretKeyRef: {name: porecal-token, key: token}
            - name: PORECAL_NATS_TOKEN
              valueFrom:
                secretKeyRef: {name: nats-token, key: token}
          ports:
            - {name: grpc, containerPort: 50051}
            - {name: health, containerPort: 50052}
            - {name: metrics, containerPort: 9090}
          # gRPC probes speak no TLS and take no port name.
          startupProbe:
            grpc: {port: 50052}
            periodSeconds: 2
            timeoutSeconds: 2
            failureThreshold: 60
          # Does not depend on NATS: a restart would not mend that, and would lose running jobs.
          livenessProbe:
            grpc: {port: 50052}
            timeoutSeconds: 10
            periodSeconds: 20
          readinessProbe:
            grpc: {port: 50052, service: readiness}
            timeoutSeconds: 5
          volumeMounts:
            - {name: tls, mountPath: /etc/porecal/tls, readOnly: true}
            - {name: nats-ca, mountPath: /etc/porecal/nats, readOnly: true}
            - {name: cache, mountPath: /cache}
            - {name: tmp, mountPath: /tmp}
      volumes:
        - name: tls
          secret: {secretName: porecal-tls}
        - name: nats-ca
          secret: {secretName: nats-ca}
        # Compiled kernels. It lives as long as the pod, and so never meets another processor.
        - name: cache
          emptyDir: {sizeLimit: 1Gi}
        - name: tmp
          emptyDir: {sizeLimit: 4Gi}
