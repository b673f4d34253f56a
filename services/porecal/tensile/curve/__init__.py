"""From a curve to its quantities."""
