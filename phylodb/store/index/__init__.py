"""The neighbour search's inverted index. docs/database.md describes it."""
