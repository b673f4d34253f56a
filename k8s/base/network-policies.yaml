# Whatever no policy allows is denied, in both directions. A node's probes always pass.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: only-dns
spec:
  podSelector:
    matchExpressions:
      - {key: porecal/role, operator: Exists}
  policyTypes: [Ingress, Egress]
  egress:
    # To any address, since clusters differ in where their resolver runs.
    - ports:
        - {port: 53, protocol: UDP}
        - {port: 53, protocol: TCP}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: services
spec:
  podSelector:
    matchLabels: {porecal/role: service}
  policyTypes: [Ingress, Egress]
  ingress:
    # Other tools' pods, in any namespace, for direct calls to workers.
    - from:
        - namespaceSelector: {}
          podSelector:
            matchLabels: {porecal/client: "true"}
      ports: [{port: 50051}]
    - from:
        - namespaceSelector:
            matchLabels: {kubernetes.io/metadata.name: monitoring}
      ports: [{port: 9090}]
  egress:
    - to:
        - podSelector:
            matchLabels: {porecal/role: nats}
      ports: [{port: 4222}]
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: studies
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/name: studies}
  policyTypes: [Ingress]
  ingress:
    # From anywhere: TLS and the token guard it.
    - ports: [{port: 50051}]
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: nats
spec:
  podSelector:
    matchLabels: {porecal/role: nats}
  policyTypes: [Ingress]
  ingress:
    - from:
        - podSelector:
            matchLabels: {porecal/role: service}
      ports: [{port: 4222}]
