"""Testing-machine files, their curves and the quantities of interest."""
