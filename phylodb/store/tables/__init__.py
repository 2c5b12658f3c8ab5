"""The tables, and rows into and out of them."""
