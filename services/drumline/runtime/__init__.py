"""What every service stands on: the log, gRPC, and the records that travel over them."""
