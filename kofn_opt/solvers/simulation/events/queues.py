"""Finding the earliest of many times.

A tournament tree has its n leaves at n to 2n - 1, and in node i the earlier of nodes 2i and 2i + 1. It
serves times that change; a binary heap serves those that only come and go. A tree of flags has a power of 2 of
leaves, and in node i whether any flag below it is set.
"""

from typing import Any

from kofn_opt.solvers.simulation.compiling import routine, step
from kofn_opt.solvers.simulation.events.records import NONE, World


@step
def _precedes(node: Any, time: float, index: int) -> bool:
    """Of equal times, that of the lower leaf comes first."""
    return bool((node.time < time) | ((node.time == time) & (node.index < index)))


@step
def set_time(tree: Any, leaf: int, time: float) -> None:
    node, index = (len(tree) >> 1) + leaf, leaf
    tree[node].time = time
    while node > 1:
        rival = tree[node ^ 1]
        index = rival.index if _precedes(rival, time, index) else index
        time = min(rival.time, time)
        node >>= 1
        tree[node].time, tree[node].index = time, index


@routine
def rebuild(tree: Any) -> None:
    """After the times of many leaves were changed."""
    leaves = len(tree) >> 1
    for leaf in range(leaves):
        tree[leaves + leaf].index = leaf
    for node in range(leaves - 1, 0, -1):
        earlier = tree[2 * node + _precedes(tree[2 * node + 1], tree[2 * node].time, tree[2 * node].index)]
        tree[node].time, tree[node].index = earlier.time, earlier.index


@step
def expect(w: World, time: float, kind: int, index: int, s: int, stamp: int) -> None:
    """Add to the heap of arrivals."""
    heap, place = w.arrivals, w.state[0].arrivals
    w.state[0].arrivals += 1
    while place and heap[(place - 1) >> 1].time > time:
        heap[place] = heap[(place - 1) >> 1]
        place = (place - 1) >> 1
    new = heap[place]
    new.time, new.kind, new.index, new.system, new.stamp = time, kind, index, s, stamp


@step
def drop_first(w: World) -> None:
    """Take the earliest from the heap of arrivals."""
    w.state[0].arrivals -= 1
    heap, size, place = w.arrivals, w.state[0].arrivals, 0
    while 2 * place + 1 < size:
        child = 2 * place + 1
        child += child + 1 < size and heap[child + 1].time < heap[child].time
        if heap[child].time >= heap[size].time:
            break
        heap[place] = heap[child]
        place = child
    heap[place] = heap[size]


@step
def set_flag(flags: Any, leaf: int, value: bool) -> None:
    node = (len(flags) >> 1) + leaf
    while node and flags[node] != value:
        flags[node] = value
        value = value or flags[node ^ 1]
        node >>= 1


@step
def first_flag(flags: Any, leaf: int) -> int:
    """The first that is set from this leaf on."""
    leaves = len(flags) >> 1
    node = leaves + leaf
    while not flags[node]:
        while node & 1:
            node >>= 1
        if not node:
            return NONE
        node += 1
    while node < leaves:
        node = 2 * node + (not flags[2 * node])
    return node - leaves
