"""The porecal command."""
