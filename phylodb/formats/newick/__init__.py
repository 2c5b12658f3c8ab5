"""Extended Newick text into networks."""
