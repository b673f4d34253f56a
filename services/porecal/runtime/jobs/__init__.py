"""Jobs: asking for one, and computing it in a child process."""
