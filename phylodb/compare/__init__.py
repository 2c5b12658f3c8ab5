"""Two or more networks in: metrics, alignment and matrices."""
