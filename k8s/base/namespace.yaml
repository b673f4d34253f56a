apiVersion: v1
kind: Namespace
metadata:
  name: porecal
  labels:
    pod-security.kubernetes.io/enforce: restricted
