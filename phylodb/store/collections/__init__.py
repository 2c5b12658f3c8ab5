"""Collections of samples: import, export and their stream of samples."""
