"""One reader for each dialect: a file in, records out."""
