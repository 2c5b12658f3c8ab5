"""Making networks: generators, reductions and expansions, and rebuilding from representations."""
