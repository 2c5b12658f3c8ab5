"""What the compiled core does, in Python that shares none of its code."""
