"""Dense parts of a graph that is given as a list of edges."""

import numpy as np


def triangle_components(one: np.ndarray, other: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The component of each edge's two ends, counting only the edges that are in a triangle.

    So a chain joins nothing. Nodes are any integers, and edges may repeat.
    """
    if not len(one):
        return np.zeros(0, np.int64), np.zeros(0, np.int64)
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    nodes, ends = np.unique(np.r_[one, other], return_inverse=True)
    first, second = np.split(ends, 2)
    links = coo_array((np.ones(len(ends)), (ends, np.r_[second, first])), (len(nodes),) * 2)
    linked = (links.tocsr() > 0).astype(np.int32)
    component = connected_components((linked @ linked).multiply(linked).tocsr(), directed=False)[1]
    return component[first], component[second]
