"""Bytes into lines and back: compression, encodings, tables and growing files."""
