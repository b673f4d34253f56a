"""The material: its parameters, its laws, and a bar of it that stays uniform."""
