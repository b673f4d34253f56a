# Keeps the pods of NATS and `studies` idle with their volumes mounted, to back up or to restore.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component
patches:
  - target: {kind: StatefulSet}
    patch: |
      apiVersion: apps/v1
      kind: StatefulSet
      metadata:
        name: any
      spec:
        template:
          spec:
            containers:
              - name: main
                command: [tini, --, sleep, infinity]
                args: null
                startupProbe: null
                readinessProbe: null
                livenessProbe: null
