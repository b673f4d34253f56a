"""What `porecal init` proposes."""
