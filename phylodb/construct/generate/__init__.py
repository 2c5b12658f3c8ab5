"""All the networks of a class, or random ones."""
