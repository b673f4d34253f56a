"""A part's geometry: `reading` gives a shape, and `meshing` lays it on a grid between supports."""
