"""Fuzzing of the readers, which is run by hand and not in CI."""
