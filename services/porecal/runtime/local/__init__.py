"""NATS and the services as processes of one machine."""
