"""A specimen, its tension test, and the engines that run it."""
