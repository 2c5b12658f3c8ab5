"""Chains, burn-in and weights: one stream of samples, from files or from a collection."""
