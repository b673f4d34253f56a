# A worker refuses the jobs of another version, so a pool never holds two.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: any
spec:
  strategy: {type: Recreate}
