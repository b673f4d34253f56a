"""Where the science meets the runtime: the kinds of job, and their messages."""
