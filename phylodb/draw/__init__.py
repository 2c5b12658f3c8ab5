"""Networks as pictures and as text, and the report on a posterior."""
