# Three NATS servers on three nodes, pools that KEDA scales, and a load balancer for `studies`.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: porecal
resources:
  - ../../base
  - disruption-budgets.yaml
  - network-policies.yaml
  - scaling.yaml
configMapGenerator:
  - name: nats
    behavior: merge
    files: [cluster.conf]
  - name: porecal
    behavior: merge
    literals:
      - PORECAL_NATS_URL=tls://nats-0.nats:4222,tls://nats-1.nats:4222,tls://nats-2.nats:4222
      - PORECAL_NATS_REPLICAS=3
patches:
  - path: nats.yaml
  - target: {kind: StatefulSet, name: nats}
    patch: |
      - op: replace
        path: /spec/volumeClaimTemplates/0/spec/resources/requests/storage
        value: 100Gi
  - target: {kind: Service, name: studies}
    patch: |
      - {op: add, path: /spec/type, value: LoadBalancer}
