"""One module for each part. Its docstring is the heading, and `run` yields the rows."""
