"""HTTP for the services, which it reaches only as a gRPC client."""
