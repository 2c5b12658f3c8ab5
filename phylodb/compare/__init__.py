"""Representations of networks, the distances between them, and alignment."""
