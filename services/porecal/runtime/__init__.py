"""What every service needs: the bus, the store, the gRPC server and the local stack."""
