"""Networks for the tests of distances."""

from random import Random

from tests.networks import random_network, with_values

# Figure 1 of "On Nakhleh's latest metric", rebuilt from its Table 1.
NAKHLEH_FIGURE_1 = "(((1,2),(((3)#H3,(5)#H4))#H1),(#H1,((4,((#H3,#H4))#H2),(#H2,6))));"


def on_the_same_taxa(seed, count, leaves=4, hybrids=3, **options):
    rng = Random(seed)
    return [
        with_values(random_network(rng, leaves, rng.randint(0, hybrids), **options), rng)
        for _ in range(count)
    ]
