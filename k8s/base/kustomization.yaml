apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
# The scalers' endpoint in overlays/production/scaling.yaml also names it.
namespace: porecal
resources:
  - namespace.yaml
  - nats.yaml
  - studies.yaml
  - porosity.yaml
  - simulation-voxel.yaml
  - simulation-dolfinx.yaml
  - surrogate.yaml
  - calibration.yaml
  - network-policies.yaml
configMapGenerator:
  - name: nats
    files: [nats.conf]
  - name: porecal
    envs: [porecal.env]
patches:
  - path: patches/service.yaml
    target: {kind: Deployment|StatefulSet, labelSelector: porecal/role=service}
  - path: patches/hardening.yaml
    target: {kind: Deployment|StatefulSet}
  - path: patches/recreate.yaml
    target: {kind: Deployment}
