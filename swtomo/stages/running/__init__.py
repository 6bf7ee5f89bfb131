"""Run a study's partitions in order, resume them, and count what is done."""
