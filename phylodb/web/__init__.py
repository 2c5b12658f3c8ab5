"""The read-only site and its JSON API. They need the extra phylodb[web]."""
