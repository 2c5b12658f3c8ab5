"""The assignment problem on integers of any size, which scipy's solver would round."""

from collections.abc import Sequence


def exact_assignment(costs: Sequence[Sequence[int]]) -> list[tuple[int, int]]:
    """The cheapest pairs of a row and a column, by the Hungarian method with shortest paths."""
    if len(costs) > len(costs[0]):
        return [(row, column) for column, row in exact_assignment(list(zip(*costs)))]
    prices = [0] * len(costs[0])
    row_of: dict[int, int] = {}
    for newcomer, line in enumerate(costs):
        # The cost of freeing each column for the newcomer, and the column that its taker leaves.
        waiting = {column: cost - prices[column] for column, cost in enumerate(line)}
        settled: dict[int, int] = {}
        vacated: dict[int, int] = {}
        while (column := min(waiting, key=waiting.__getitem__)) in row_of:
            settled[column] = waiting.pop(column)
            displaced = costs[row_of[column]]
            so_far = settled[column] - displaced[column] + prices[column]
            for other, known in waiting.items():
                if (cost := so_far + displaced[other] - prices[other]) < known:
                    waiting[other], vacated[other] = cost, column
        for other, cost in settled.items():
            prices[other] += cost - waiting[column]
        while column in vacated:
            row_of[column] = row_of[vacated[column]]
            column = vacated[column]
        row_of[column] = newcomer
    return [(row, column) for column, row in row_of.items()]
