"""What the services keep in NATS JetStream."""
