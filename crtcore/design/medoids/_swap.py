"""The search that swaps medoids until no swap lowers the cost."""

from typing import Any, NamedTuple

import numpy as np

from crtcore.arrays import Floats, Ints
from crtcore.design.medoids._compile import helper, kernel
from crtcore.design.medoids._cover import Cover, assign, empty_cover, reassign
from crtcore.design.medoids._lanes import LANES, below, first_lane, largest, load, pick, spread
from crtcore.design.medoids._score import (
    Scratch,
    bound_children,
    empty_scratch,
    leaves_in_reach,
    points_in_reach,
    score_points,
)
from crtcore.design.medoids._tree import ROOT, STACK, Tree


class _Ledger(NamedTuple):
    """What earlier sweeps have settled."""

    # By block: when the cluster of one of its points last changed.
    changed: Ints
    # By node: when it was last searched, and a bound on the gain of its points at that time.
    searched: Ints
    gain: Floats
    stack: Ints


def swap_to_optimum(tree: Tree, medoids: Ints) -> Ints:
    """Improve the given medoids (points of the tree) until no single swap lowers the cost."""
    medoids, k = medoids.copy(), len(medoids)
    centres = np.column_stack([tree.x[medoids], tree.y[medoids]])
    cover, scratch = empty_cover(tree, k), empty_scratch(tree, k)
    nodes = len(tree.west)
    ledger = _Ledger(
        np.zeros(len(tree.x) // LANES, np.int64),
        np.zeros(nodes, np.int64),
        np.zeros(nodes),
        np.zeros(STACK, np.int64),
    )
    assign(tree, cover, centres)
    now = 1
    while True:
        _take_stock(tree, cover, ledger.changed)
        if not _sweep(tree, cover, scratch, ledger, medoids, centres, now):
            return medoids
        now += 1


@kernel
def _take_stock(tree: Tree, cover: Cover, changed: Ints) -> None:
    """Sum the losses afresh, so that rounding cannot build up, and date each block's last change."""
    for centre in range(len(cover.loss)):
        cover.loss[centre] = 0.0
    for i in range(tree.size):
        centre = int(cover.label[i])
        cover.loss[centre] += tree.weight[i] * (cover.second[i] - cover.nearest[i])
        if cover.changed[centre] > changed[i // LANES]:
            changed[i // LANES] = cover.changed[centre]


@helper
def _cheapest(loss: Floats) -> int:
    best = 0
    for centre in range(len(loss)):
        if loss[centre] < loss[best]:
            best = centre
    return best


@kernel
def _sweep(
    tree: Tree, cover: Cover, scratch: Scratch, ledger: _Ledger, medoids: Ints, centres: Floats, now: int
) -> int:
    """Try or rule out every point as a medoid, making the swaps that help. Returns their number."""
    stack = ledger.stack
    stack[0] = ROOT
    top, swaps = 1, 0
    cheapest = _cheapest(cover.loss)
    while top:
        top -= 1
        node = stack[top]
        box: Any = tree.west[node], tree.south[node], tree.east[node], tree.north[node]
        leaves = leaves_in_reach(tree, cover.reach, scratch, box, np.inf)

        # Nothing in reach has changed since the last search, and no medoid elsewhere has become cheap enough.
        settled = ledger.gain[node] <= cover.loss[cheapest]
        for j in range(leaves):
            settled &= ledger.changed[scratch.leaves[j]] < ledger.searched[node]

        gain = 0.0
        if settled:
            gain = ledger.gain[node]
        elif node >= tree.first_leaf:
            block = node - tree.first_leaf
            points = points_in_reach(tree, cover.second, scratch, box, leaves)
            x, y = load(tree.x, block), load(tree.y, block)
            saving, given_up, gains = score_points(tree, cover, scratch, points, x, y, cheapest)
            gain = largest(gains)
            if largest(saving) > 0:
                lane = first_lane(~below(saving, spread(largest(saving))))
                point, centre = LANES * block + lane, int(pick(given_up, lane))
                if cover.nearest[point] > 0:
                    old_x, old_y = centres[centre, 0], centres[centre, 1]
                    medoids[centre], centres[centre, 0], centres[centre, 1] = (
                        point,
                        tree.x[point],
                        tree.y[point],
                    )
                    reassign(tree, cover, centres, centre, old_x, old_y, now)
                    cheapest = _cheapest(cover.loss)
                    swaps += 1
        else:
            points = points_in_reach(tree, cover.second, scratch, box, leaves)
            saving, gains = bound_children(tree, cover, scratch, points, node, cheapest)
            for lane in range(LANES):
                if pick(saving, lane) > 0:
                    stack[top] = LANES * node + lane
                    top += 1
                elif pick(gains, lane) > gain:
                    gain = pick(gains, lane)

        if not settled:
            ledger.searched[node], ledger.gain[node] = now, 0.0
        while node:
            if gain > ledger.gain[node]:
                ledger.gain[node] = gain
            node //= LANES
    return swaps
