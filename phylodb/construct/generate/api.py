"""All the networks of a class, or random ones."""

from collections import Counter
from collections.abc import Iterator, Sequence
from random import Random

from phylodb.construct.generate.enumeration import all_members
from phylodb.construct.generate.growth import FIRST_PLACEHOLDER, RULES
from phylodb.construct.generate.sampling import random_member, random_network
from phylodb.errors import UsageError, require_choice, some_of
from phylodb.network.graph import Network, quoted, require_size, taxon_name

GENERATED_CLASSES = (*RULES, "any")


def generate(
    network_class: str,
    leaves: int | Sequence[str],
    *,
    hybrids: int | None = None,
    random: int | None = None,
    seed: int | None = None,
) -> Iterator[Network]:
    """Stream each network of a class once, or `random` networks drawn from it.

    `tree`, `tree-child` and `tctc` mean the binary networks of those classes. `sbtstc` is as in
    Cardona et al. (2008), with tree nodes of any out-degree. `any` is no special class, and can
    only be drawn from. `leaves` gives the taxa, or their number, and then they are "1", "2", ...
    `hybrids` fixes the number of hybrid nodes.

    Draws are independent, so they can repeat, and are not uniform over the class.
    """
    network_class, taxa = _checked(network_class, leaves, hybrids, random, seed)
    if random is None:
        members = all_members(RULES[network_class], len(taxa), hybrids)
        return (member.network(taxa) for member in members)
    source = Random(seed)
    return (_drawn(network_class, taxa, hybrids, source) for _ in range(random))


def generate_newick(
    network_class: str,
    leaves: int | Sequence[str],
    *,
    hybrids: int | None = None,
    random: int | None = None,
    seed: int | None = None,
) -> Iterator[str]:
    """The networks of `generate` as text, which an enumeration has at hand without any graph."""
    if random is not None:
        drawn = generate(network_class, leaves, hybrids=hybrids, random=random, seed=seed)
        return (network.newick for network in drawn)
    network_class, taxa = _checked(network_class, leaves, hybrids, random, seed)
    names = [*map(chr, range(FIRST_PLACEHOLDER)), *map(quoted, taxa)]
    members = all_members(RULES[network_class], len(taxa), hybrids)
    return (member.text.translate(names) + ";" for member in members)


def _drawn(network_class: str, taxa: list[str], hybrids: int | None, random: Random) -> Network:
    rules, taxa = RULES.get(network_class), random.sample(taxa, len(taxa))
    if hybrids is None:
        hybrids = random.randint(0, _most_drawn(network_class, len(taxa)))
    if rules is None:
        return random_network(taxa, hybrids, random)
    return random_member(rules, taxa, hybrids, random)


def _most_drawn(network_class: str, leaves: int) -> int:
    return RULES[network_class].most_hybrids(leaves) if network_class in RULES else leaves


def _checked(
    network_class: str,
    leaves: int | Sequence[str],
    hybrids: int | None,
    random: int | None,
    seed: int | None,
) -> tuple[str, list[str]]:
    network_class = network_class.lower().replace("_", "-")
    require_choice("class", network_class, GENERATED_CLASSES)
    if isinstance(leaves, str):
        raise UsageError("give the number of leaves, or a list of their names")
    count = leaves if isinstance(leaves, int) else len(leaves)
    if count < 1:
        raise UsageError("a network needs at least one leaf")
    if min(hybrids or 0, random or 0) < 0:
        raise UsageError("the numbers of hybrids and of random networks cannot be negative")
    if random is None and network_class == "any":
        raise UsageError("networks of no special class are endless; draw some with --random COUNT")
    if random is None and seed is not None:
        raise UsageError("--seed needs --random COUNT")
    most = _most_drawn(network_class, count)
    if hybrids is not None and hybrids > most and network_class in RULES:
        raise UsageError(
            f"in the class {network_class}, {count} leaves allow {most} hybrids at most"
        )
    most = most if hybrids is None else hybrids
    require_size(2 * (count + most) - 1, 2 * count + 3 * most - 2)
    if isinstance(leaves, int):
        return network_class, [str(number + 1) for number in range(leaves)]
    taxa = [taxon_name(str(name)) for name in leaves]
    if not all(taxa):
        raise UsageError("a taxon has no name")
    if repeated := [taxon for taxon, times in Counter(taxa).items() if times > 1]:
        raise UsageError(f"each taxon must be given once, but {some_of(repeated)} is repeated")
    return network_class, taxa
