"""A calibrated material as other solvers read it, in mm, N, MPa, s and tonnes."""
