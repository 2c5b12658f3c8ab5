"""The graph, its normal form, its views, its canonical form and its classes."""
