"""The voxel engine for a part: the bar's element and law, on a grid that stores only the metal."""
