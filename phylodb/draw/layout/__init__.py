"""Where a drawing's nodes, edges and labels lie."""
