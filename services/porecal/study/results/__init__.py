"""What a finished study knows, and what it must warn of."""
