version: v2
modules:
  - path: protos
lint:
  use:
    - STANDARD
    - COMMENTS
  ignore_only:
    COMMENTS:
      - protos/porecal/v1/calibration.proto
      - protos/porecal/v1/simulation.proto
      - protos/porecal/v1/surrogate.proto
breaking:
  use:
    - FILE
