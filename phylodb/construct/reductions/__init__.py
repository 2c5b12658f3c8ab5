"""The reductions of sbTSTC and TCTC networks, and their inverses."""
