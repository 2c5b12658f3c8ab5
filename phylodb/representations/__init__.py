"""One topology in, one value out: μ, nested labels, path lengths, clades and tokens."""
