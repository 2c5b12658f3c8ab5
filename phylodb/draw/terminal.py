"""A network in box-drawing characters. A link ends in the tag of the hybrid that it enters."""

from collections.abc import Sequence
from itertools import zip_longest

from rich.cells import cell_len

from phylodb.draw.layout.backbone import Backbone, Ranks, carriers
from phylodb.draw.panel import Panel, printable
from phylodb.errors import LimitError

MOST_CHARACTERS = 20_000_000
DIFFERS = "●"
# By whether a line leaves to the left, and whether one leaves to the right.
_MIDDLE = {(False, False): "│", (False, True): "├", (True, False): "┤", (True, True): "┼"}


def side_by_side(panels: Sequence[Panel]) -> str:
    blocks = []
    ranks: Ranks = {}
    titled = any(panel.title for panel in panels)
    for panel in panels:
        backbone = Backbone(panel.network, carriers(panel.network), ranks)
        blocks.append([printable(panel.title), ""] * titled + _lines(panel, backbone))
        ranks = backbone.ranks()
    widths = [max(map(cell_len, block)) + 6 for block in blocks]
    return "\n".join(
        "".join(part + " " * (width - cell_len(part)) for part, width in zip(row, widths)).rstrip()
        for row in zip_longest(*blocks, fillvalue="")
    )


def _lines(panel: Panel, backbone: Backbone) -> list[str]:
    children, stems, tips = _unfolded(panel, backbone)
    order, pending = [], list(reversed(children[backbone.top]))
    while pending:
        order.append(pending.pop())
        pending += reversed(children[order[-1]])
    row = {node: 2 * place for place, node in enumerate(n for n in order if not children[n])}
    for node in reversed(order):
        if below := children[node]:
            row[node] = (row[below[0]] + row[below[-1]]) // 2
    start = dict.fromkeys(children[backbone.top], 0)
    for node in order:
        fork = start[node] + len(stems[node])
        start.update(dict.fromkeys(children[node], fork + (len(children[node]) > 1)))
    width = max(start[node] + len(stems[node]) for node in order) + 1
    height = max(row.values()) + 1
    if width * height > MOST_CHARACTERS:
        raise LimitError("the network is too large to draw as text; write it to an SVG file")
    grid = [[" "] * width for _ in range(height)]
    for node in order:
        stem, below = stems[node], [row[child] for child in children[node]]
        if not below:
            is_link = node > backbone.top
            stem = stem.ljust(width - start[node] - 1, "╌" if is_link else "─")
            grid[row[node]][start[node] :] = [*stem, "▶ " if is_link else "─ ", tips[node]]
            continue
        fork = start[node] + len(stem)
        grid[row[node]][start[node] : fork] = stem
        if len(below) > 1:
            branching = set(below)
            for line in range(below[0] + 1, below[-1]):
                grid[line][fork] = _MIDDLE[line == row[node] and stem != " ", line in branching]
            grid[below[0]][fork], grid[below[-1]][fork] = "┌", "└"
    return ["".join(line).rstrip() for line in grid]


def _unfolded(
    panel: Panel, backbone: Backbone
) -> tuple[list[list[int]], dict[int, str], dict[int, str]]:
    """The backbone with a new tip for each link: children, the text of edges, and of tips."""
    network, rows = panel.network, backbone.rows()
    hybrids = sorted(network.hybrids, key=rows.__getitem__)
    tags = {node: f"#H{place}" for place, node in enumerate(hybrids, 1)}
    children = [list(below) for below in backbone.children]
    tips = {leaf: printable(network.names[leaf]) for leaf in network.leaves}
    stems = {}
    for node in range(backbone.top):
        words = []
        if node in backbone.carrier:
            edge = network.edges[backbone.carrier[node]]
            gamma = panel.gamma_label(edge)
            words = [panel.support_label(edge), tags.get(node, ""), gamma and f"γ={gamma}"]
            words.append("▶" * (edge.fixed and network.view == "semidirected"))
        text = " ".join(filter(None, words))
        stem = f"─ {text} ─" if text else "──"
        if node not in backbone.carrier and network.view == "semidirected":
            stem = " " * (len(children[node]) > 1)
        stems[node] = stem + DIFFERS * (node in panel.differing)
    for link in backbone.links:
        edge, tip = network.edges[link], len(children)
        gamma, below = panel.gamma_label(edge), children[edge.parent]
        words = [tags[edge.child], gamma and f"γ={gamma}", panel.support_label(edge)]
        stems[tip], tips[tip] = "╌╌", " ".join(filter(None, words))
        below.insert(0 if rows[edge.child] < rows[edge.parent] else len(below), tip)
        children.append([])
    return children, stems, tips
