"""The command line: a thin skin on the library, and the only part that prints."""
