"""Every member of a class, once, in memory that does not grow with their number.

A network is kept only from the expansion that undoes its greatest reducible pair of leaves.
That pair is the same in isomorphic networks, so no two results need to be compared.
"""

from collections.abc import Iterator

from phylodb.construct.generate.growth import ABSENT, Growth, Rules

Pairs = list[tuple[int, int]]


def all_members(rules: Rules, taxa: int, hybrids: int | None) -> Iterator[Growth]:
    most = rules.most_hybrids(taxa) if hybrids is None else hybrids
    seed: tuple[Growth, Pairs] = Growth.seed(rules, taxa), []
    pending = [iter([seed])]
    while pending:
        for growth, pairs in pending[-1]:
            whole, present = ABSENT not in growth.leaf, len(growth.hybrid_parents)
            if whole and hybrids in (None, present):
                yield growth
            if not whole or present < most:
                pending.append(_offspring(growth, pairs, add_hybrids=present < most))
                break
        else:
            pending.pop()


def _offspring(growth: Growth, pairs: Pairs, add_hybrids: bool) -> Iterator[tuple[Growth, Pairs]]:
    leaf, splits = growth.leaf, growth.rules.splits
    present = [taxon for taxon, node in enumerate(leaf) if node != ABSENT]
    movers = [taxon for taxon, node in enumerate(leaf) if node == ABSENT]
    if add_hybrids:
        movers += filter(growth.can_receive, present)
    for mover in movers:
        is_new = leaf[mover] == ABSENT
        for anchor in present:
            if anchor == mover or (is_new and anchor > mover) or _outranked(mover, anchor, pairs):
                continue
            for split in splits:
                if is_new and (split or growth.has_tree_parent(anchor)):
                    grown = growth.with_leaf(mover, anchor, split)
                elif not is_new and growth.can_donate(anchor, mover, split):
                    grown = growth.with_hybrid(mover, anchor, split)
                else:
                    continue
                grown_pairs = grown.reducible_pairs()
                if grown_pairs[0] == (mover, anchor):
                    yield grown, grown_pairs


def _outranked(mover: int, anchor: int, pairs: Pairs) -> bool:
    """Whether a greater pair would outlive the expansion, which is then not worth making."""
    for pair in pairs:
        if mover not in pair and anchor not in pair:
            return pair > (mover, anchor)
    return False
