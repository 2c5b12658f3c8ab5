"""Dumps, checks and repairs."""
