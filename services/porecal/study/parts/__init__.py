"""What load a part carries: the plan of its samples, and what their runs say."""
