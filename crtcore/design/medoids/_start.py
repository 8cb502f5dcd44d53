"""First medoids that are close to a low swap optimum. They decide speed and cost, never exactness."""

import numpy as np

from crtcore.arrays import Floats, Ints
from crtcore.design.medoids._cover import Cover, empty_cover
from crtcore.design.medoids._dice import Dice
from crtcore.design.medoids._lanes import LANES
from crtcore.design.medoids._relax import Layout, relax
from crtcore.design.medoids._tree import Tree, coarsen

# The coarsest summary of the site keeps at least this many points to a cluster.
_POINTS_PER_CLUSTER = 48
# Rounds of adding centres and removing as many, and the share and number of centres in the first.
_ROUNDS = 30
_SHARE_MOVED = 0.25
_MOST_MOVED = 256
# With few clusters one misplaced centre costs much and a start costs little, so the best of several is kept.
_CENTRES_TRIED, _MOST_TRIES = 100, 5
# Steps of relaxation: at first, after adding, after removing, on each finer summary, on the site itself.
_FIRST_STEPS, _ADDED_STEPS, _REMOVED_STEPS, _SUMMARY_STEPS, _LAST_STEPS = 30, 5, 14, 30, 8


def first_medoids(tree: Tree, k: int, seed: int) -> Ints:
    """k distinct points, next to free centres placed on a coarse summary and refined on finer ones."""
    if k == 1:
        return _nearest_to_centroid(tree)
    run = 1
    while tree.size >= 2 * run * _POINTS_PER_CLUSTER * k:
        run *= 2
    summaries = [coarsen(tree, run)]
    while run > 1:
        run = max(run // 4, 1)
        summaries.append(coarsen(tree, run))

    def refined(layout: Layout, finer: list[Tree]) -> Layout:
        for summary in finer:
            steps = _LAST_STEPS if summary is summaries[-1] else _SUMMARY_STEPS
            layout = relax(summary, empty_cover(summary, k), layout.centres, steps)
        return layout

    dice, tries = Dice(seed), min(max(_CENTRES_TRIED // k, 1), _MOST_TRIES) if len(summaries) > 1 else 1
    layouts = (refined(_place_centres(summaries[0], k, dice), summaries[1:2]) for _ in range(tries))
    return _snap(tree, refined(min(layouts, key=lambda layout: layout.cost), summaries[2:]))


def _nearest_to_centroid(tree: Tree) -> Ints:
    weight, x, y = (np.cumsum(tree.weight * value)[-1] for value in (1.0, tree.x, tree.y))
    return np.argmin(np.square(tree.x - x / weight) + np.square(tree.y - y / weight), keepdims=True)


def _place_centres(tree: Tree, k: int, dice: Dice) -> Layout:
    """Scatter centres, then move fewer and fewer from where they are least missed to costly clusters."""
    most = min(max(round(k * _SHARE_MOVED), 1), _MOST_MOVED)
    cover = empty_cover(tree, k + most)
    best = relax(tree, cover, _scatter(tree, k, dice), _FIRST_STEPS)
    # Where most units are medoids, swaps alone do as well.
    for left in range(_ROUNDS if tree.size >= 2 * k else 0, 0, -1):
        added = _in_costly_clusters(tree, best, max(most * left // _ROUNDS, 1), dice)
        grown = relax(tree, cover, np.vstack([best.centres, added]), _ADDED_STEPS)
        trial = relax(tree, cover, _most_missed(tree, cover, grown, k), _REMOVED_STEPS)
        if trial.cost < best.cost:
            best = trial
    return best


def _scatter(tree: Tree, k: int, dice: Dice) -> Floats:
    """Centres at roughly their best density, which is that of the points to the power 2/3."""
    leaves = slice(tree.first_leaf, tree.first_leaf + len(tree.x) // LANES)
    span = (tree.east[leaves] - tree.west[leaves]) + (tree.north[leaves] - tree.south[leaves])
    # The power 5/8, from square roots: they round alike on every platform, and `**` does not.
    root = np.sqrt(np.repeat(span, LANES) * tree.weight)
    chosen = dice.stratified(root * np.sqrt(np.sqrt(root)), k)
    return np.column_stack([tree.x[chosen], tree.y[chosen]])


def _in_costly_clusters(tree: Tree, layout: Layout, count: int, dice: Dice) -> Floats:
    """A random point, more likely a far one, in each of `count` clusters that are among the costliest."""
    k = len(layout.centres)
    costly = np.argsort(-layout.costs * (2 + dice.uniform(k)), kind="stable")[:count]
    scale = np.zeros(k)
    scale[costly] = 1 / (layout.costs[costly] + 1e-150)
    members = np.flatnonzero(scale[layout.label])
    members = members[np.argsort(layout.label[members], kind="stable")]
    shares = scale[layout.label[members]] * tree.weight[members] * layout.nearest[members]
    chosen = members[dice.stratified(shares, count)]
    return np.column_stack([tree.x[chosen], tree.y[chosen]])


def _most_missed(tree: Tree, cover: Cover, layout: Layout, k: int) -> Floats:
    """The k centres left after removing, one by one, the one whose loss is least."""
    x, y = layout.centres.T
    loss = np.bincount(layout.label, tree.weight * (cover.second - cover.nearest), len(x))
    kept = np.ones(len(x), bool)
    for _ in range(len(x) - k):
        removed = np.argmin(loss)
        kept[removed], loss[removed] = False, np.inf
        # Its closest neighbours take over its points, so they would now be missed more.
        square = np.where(kept, np.square(x - x[removed]) + np.square(y - y[removed]), np.inf)
        loss[square <= 2 * square.min()] *= 4
    return layout.centres[kept]


def _snap(tree: Tree, layout: Layout) -> Ints:
    """Each centre's nearest member. Centres with no members go to the worst-served points."""
    k = len(layout.centres)
    label, nearest = layout.label[: tree.size], layout.nearest[: tree.size]
    least = np.full(k, np.inf)
    np.minimum.at(least, label, nearest)
    closest = np.flatnonzero(nearest == least[label])
    chosen = closest[np.unique(label[closest], return_index=True)[1]]
    if len(chosen) == k:
        return chosen
    need = tree.weight[: tree.size] * nearest
    need[chosen] = -1
    return np.concatenate([chosen, np.argsort(-need, kind="stable")[: k - len(chosen)]])
