"""Where the nodes of a link graph are drawn: what is shared on the left, accounts on the right.

Two columns leave room for every name, on a phone too.
"""

from dataclasses import dataclass
from statistics import fmean

from netspam.service.link_graph import LinkGraph

_ACCOUNT_HEIGHT, _SHARED_HEIGHT = 28, 44
_SWEEPS = 3


@dataclass(frozen=True)
class Layout:
    height: int
    y: dict[str, int]
    """Of each node's centre, by its id."""


def lay_out(graph: LinkGraph) -> Layout:
    """Each node goes to the mean height of its neighbours, so that few edges cross."""
    accounts, shared = [one.id for one in graph.accounts], [one.id for one in graph.shared]
    height = max(_ACCOUNT_HEIGHT * len(accounts), _SHARED_HEIGHT * len(shared))
    edges = [(edge.account, edge.shared) for edge in graph.edges if edge.account in accounts]
    edges += [(other, one) for one, other in edges]

    def spaced(nodes: list[str]) -> dict[str, int]:
        return {node: round((at + 0.5) * height / len(nodes)) for at, node in enumerate(nodes)}

    def among_neighbours(node: str) -> float:
        return fmean([y[other] for one, other in edges if one == node] or [y[node]])

    y = spaced(accounts) | spaced(shared)
    for column in (accounts, shared) * _SWEEPS:
        column.sort(key=among_neighbours)
        y |= spaced(column)
    return Layout(height, y)
