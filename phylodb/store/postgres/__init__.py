"""The way to a PostgreSQL server, embedded or not, and its transactions."""
