"""Compares the core with its reference on many networks: python -m tests.core.at_length 1000000

Every network's topology is compared in both views and all forms. For one in 50, so are its
normal forms, classes, stored μ, tokens and automorphisms, and a damaged copy of its text.
"""

import sys
import time
from random import Random

from tests.core import agreement
from tests.core.test_texts import damaged, spellings
from tests.networks import with_values


def main(count, first=0):
    for seed in range(first, first + count):
        rng = Random(seed)
        network = agreement.any_network(rng)
        try:
            topologies = agreement.check_topologies(network)
            if seed % 50 == 0:
                network = with_values(network, rng)
                agreement.check_normal_forms(network)
                agreement.check_text(damaged(rng.choice(spellings(network.newick, rng)), rng))
                for topology in topologies:
                    agreement.check_derived(topology)
        except AssertionError as error:
            raise AssertionError(f"they differ for the seed {seed}") from error
        if (done := seed + 1 - first) % 10_000 == 0 or done == count:
            print(f"{done:,} networks agree; {time.process_time():.0f} s of CPU", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
