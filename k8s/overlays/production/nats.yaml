apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: nats
spec:
  replicas: 3
  template:
    spec:
      affinity:
        podAntiAffinity:
          requiredDuringSchedulingIgnoredDuringExecution:
            - topologyKey: kubernetes.io/hostname
              labelSelector:
                matchLabels: {app.kubernetes.io/name: nats}
      topologySpreadConstraints:
        - topologyKey: topology.kubernetes.io/zone
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {app.kubernetes.io/name: nats}
      containers:
        - name: main
          command: [nats-server, --config, /etc/nats/config/cluster.conf]
          env:
            - {name: MAX_FILE_STORE, value: 85GB}
            - {name: GOMEMLIMIT, value: 3200MiB}
          ports:
            - {name: routes, containerPort: 6222}
          # The full check fails on every server while there is no quorum. Restarts would prolong that.
          livenessProbe:
            httpGet: {path: "/healthz?js-enabled-only=true"}
          resources:
            requests: {cpu: "2", memory: 4Gi}
            limits: {memory: 4Gi}
          volumeMounts:
            - {name: ca, mountPath: /etc/nats/ca, readOnly: true}
      volumes:
        - name: ca
          secret: {secretName: nats-ca}
