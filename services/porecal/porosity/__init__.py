"""Random pore fields and the meshes made from them."""
