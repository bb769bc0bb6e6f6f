"""Who reads whom: blocks of feedback, and the chains between them."""

from collections.abc import Collection, Hashable, Iterable, Mapping
from typing import Literal, TypeVar

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

Node = TypeVar("Node", bound=Hashable)


def components(graph: Mapping[Node, Collection[Node]], connection: Literal["strong", "weak"]) -> list[list[Node]]:
    """Links to nodes that are no key of the graph are left out."""
    numbers = {node: number for number, node in enumerate(graph)}
    links = [(numbers[a], numbers[b]) for a, read in graph.items() for b in read if b in numbers and a != b]
    if not links:
        return [[node] for node in graph]
    rows, columns = np.array(links, dtype=np.int32).T
    matrix = csr_array((np.ones(len(links)), (rows, columns)), shape=(len(graph), len(graph)))
    found: dict[int, list[Node]] = {}
    for node, label in zip(graph, connected_components(matrix, connection=connection)[1].tolist(), strict=True):
        found.setdefault(label, []).append(node)
    return list(found.values())


def closure(graph: Mapping[Node, Collection[Node]], starts: Iterable[Node]) -> set[Node]:
    reached = set(pending := list(starts))
    while pending:
        new = [node for node in graph.get(pending.pop(), ()) if node not in reached]
        reached.update(new)
        pending += new
    return reached


def chains(graph: Mapping[Node, Collection[Node]], blocks: Collection[Collection[Node]]) -> list[list[Node]]:
    """The groups of nodes by which one of the blocks feeds another, those blocks included."""
    if len(blocks) < 2:
        return []
    block_of = {node: number for number, block in enumerate(blocks) for node in block}
    readers: dict[Node, list[Node]] = {}
    for node, read in graph.items():
        for other in read:
            readers.setdefault(other, []).append(node)
    between = closure(graph, block_of) & closure(readers, block_of)
    groups = components({node: read for node, read in graph.items() if node in between}, "weak")
    return [group for group in groups if len({block_of[node] for node in group if node in block_of}) > 1]
