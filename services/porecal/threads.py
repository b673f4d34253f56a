"""The environment of a process that computes."""

# One thread each: the processes fill the cores, and sums then do not depend on how many there are.
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
