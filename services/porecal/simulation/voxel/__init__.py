"""The explicit voxel engine."""
