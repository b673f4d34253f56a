# What every pod shares, NATS's included.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: any
spec:
  template:
    spec:
      automountServiceAccountToken: false
      # A Service named porecal-something would otherwise add PORECAL_* variables to each pod.
      enableServiceLinks: false
      # On SIGTERM a worker hands back its jobs, and NATS closes its store. Neither waits for a job.
      terminationGracePeriodSeconds: 60
      # dolfinx's wheel is for x86-64 alone, and so both images are built for that.
      nodeSelector: {kubernetes.io/arch: amd64}
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: main
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
