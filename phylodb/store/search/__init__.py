"""Stored topologies by key, by distance and by class."""
