"""From a representation back to the networks that have it."""
