# For a trial on one node: one NATS server, one pod of each pool, and no need of KEDA.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - ../../base
patches:
  - target: {kind: Deployment, name: simulation-.*}
    patch: |
      - op: replace
        path: /spec/template/spec/containers/0/resources/limits
        value: {cpu: "2", memory: 4Gi}
  - target: {kind: Deployment|StatefulSet, name: nats|studies|porosity|surrogate|calibration}
    patch: |
      - op: replace
        path: /spec/template/spec/containers/0/resources/requests
        value: {cpu: 250m, memory: 512Mi}
