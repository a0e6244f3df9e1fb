"""Ensembles of regression trees on binned features. ``binned`` is (features, rows) of uint8.

Stored models are refitted by this code, so the order of its sums and random draws must stay.
The loops avoid branches that depend on the data, which cost more than the arithmetic.
"""

from typing import Any, TypeAlias

import numpy as np
from numba import boolean, uint8, uint64
from numba.extending import intrinsic
from numpy.typing import NDArray

from pwvcore.cohort import Floats
from pwvcore.kernels import compiled

Binned: TypeAlias = NDArray[np.uint8]
Indices: TypeAlias = NDArray[np.uint32]

BINS = 64  # one for each bit of a word
# The columns of the table of nodes. A right child follows its left one. A leaf is its own left
# child, with a cut that no bin exceeds.
_FEATURE, _CUT, _LEFT = range(3)
# The columns of the table of trees.
_ROOT, _DEPTH = range(2)
_ZERO_OR_ONE = np.array([0.0, 1.0])
_compiled = compiled(error_model="numpy")


def _typed_lowest_bit(typing_context: Any, word: Any) -> Any:
    """The position of a word's lowest set bit, in one instruction."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        position = builder.cttz(values[0], context.get_constant(boolean, True))
        return builder.trunc(position, context.get_value_type(uint8))

    return uint8(uint64), emit


_lowest_bit: Any = intrinsic(_typed_lowest_bit)


@_compiled
def bin_values(values: Floats, edges: Floats, binned: Binned) -> None:
    """Count the edges (features, BINS - 1) under each of the values (rows, features)."""
    for feature in range(values.shape[1]):
        for row in range(values.shape[0]):
            value, position = values[row, feature], np.uint8(0)
            for level in range(6):
                step = BINS >> (level + 1)
                is_above = edges[feature, np.uint8(position + step - 1)] < value
                position = np.uint8(position + step * is_above)
            binned[feature, row] = position


@_compiled
def _next_random(state: np.uint64) -> np.uint64:
    """One step of the Lehmer generator."""
    return state * np.uint64(48271) % np.uint64(2147483647)


@_compiled
def _draw_feature(order: Indices, draw: int, state: np.uint64) -> int:
    """One step of a shuffle of ``order``."""
    other = np.uint32(draw + np.uint32(np.uint32(state) % np.uint32(len(order) - draw)))
    order[draw], order[other] = order[other], order[draw]
    feature: int = order[draw]
    return feature


@_compiled
def _best_cut(
    binned: Binned,
    rows: Indices,
    y: Floats,
    total: float,
    order: Indices,
    tried: int,
    min_leaf: int,
    state: np.uint64,
    histogram: Floats,
) -> tuple[int, int, np.uint64]:
    """The best feature (-1 for none), its last left bin, and the generator's new state.

    ``y`` has a value for each of ``rows``. ``histogram`` (BINS, 2) is zero before and after.
    """
    count, fewest = float(len(rows)), float(min_leaf)
    best, chosen, cut = total * (total / count) + 1e-12, -1, 0
    nearly_best = 0.999 * best
    for draw in range(tried):
        state = _next_random(state)
        feature = _draw_feature(order, draw, state)
        filled = np.uint64(0)
        for at in range(len(rows)):
            position = binned[feature, rows[at]]
            histogram[position, 0] += y[at]
            histogram[position, 1] += 1.0
            filled |= np.uint64(1) << np.uint64(position)
        left_sum, left, previous = 0.0, 0.0, 0
        while filled:
            position = _lowest_bit(filled)
            filled &= filled - np.uint64(1)
            right = count - left
            above, below = left_sum**2 * right + (total - left_sum) ** 2 * left, left * right
            # Most cuts are ruled out without the division.
            is_near = above > nearly_best * below
            if is_near and left >= fewest and right >= fewest and above / below > best:
                best, chosen, cut = above / below, feature, (previous + position - 1) // 2
                nearly_best = 0.999 * best
            left_sum += histogram[position, 0]
            left += histogram[position, 1]
            histogram[position, 0] = histogram[position, 1] = 0.0
            previous = position
    return chosen, cut, state


@_compiled
def _random_cut(
    binned: Binned,
    rows: Indices,
    y: Floats,
    total: float,
    order: Indices,
    tried: int,
    min_leaf: int,
    state: np.uint64,
    positions: Binned,
) -> tuple[int, int, np.uint64]:
    """As ``_best_cut``, of one cut per feature that is placed anywhere in its range."""
    best, chosen, cut = total * (total / len(rows)) + 1e-12, -1, 0
    for draw in range(tried):
        state = _next_random(state)
        feature = _draw_feature(order, draw, state)
        state = _next_random(state)
        low, high = np.uint8(BINS), np.uint8(0)
        for at in range(len(rows)):
            positions[at] = binned[feature, rows[at]]
            low, high = min(low, positions[at]), max(high, positions[at])
        if low == high:
            continue
        last_left = low + np.uint32(np.uint32(state) % np.uint32(high - low))
        left_sum, left = 0.0, 0
        for at in range(len(rows)):
            is_left = positions[at] <= last_left
            left_sum += y[at] * _ZERO_OR_ONE[np.uint8(is_left)]
            left += is_left
        right = len(rows) - left
        gain = left_sum**2 / left + (total - left_sum) ** 2 / right
        if gain > best and left >= min_leaf and right >= min_leaf:
            best, chosen, cut = gain, feature, int(last_left)
    return chosen, cut, state


@_compiled
def _partition(column: Binned, cut: int, rows: Indices) -> int:
    """Move the rows up to the cut to the front, and return how many they are."""
    middle = 0
    for at in range(len(rows)):
        row, first_right = rows[at], rows[middle]
        is_left = column[row] <= cut
        rows[at] = first_right if is_left else row
        rows[middle] = row if is_left else first_right
        middle += is_left
    return middle


@_compiled
def add_trees(
    binned: Binned, trees: Indices, nodes: Indices, means: Floats, weight: float, out: Floats
) -> None:
    """Add ``weight`` times each tree's predictions to ``out``. All rows go down together."""
    place = np.empty(len(out), np.uint32)
    for tree in range(len(trees)):
        for row in range(len(out)):
            place[row] = trees[tree, _ROOT]
        for _ in range(trees[tree, _DEPTH]):
            for row in range(len(out)):
                node = place[row]
                goes_right = binned[nodes[node, _FEATURE], row] > nodes[node, _CUT]
                place[row] = nodes[node, _LEFT] + goes_right
        for row in range(len(out)):
            out[row] += weight * means[place[row]]


@_compiled
def grow_trees(
    binned: Binned,
    y: Floats,
    samples: Indices,
    states: NDArray[np.uint64],
    tried: int,
    max_depth: int,
    min_leaf: int,
    random_cuts: bool,
    boosting_rate: float,
    trees: Indices,
    nodes: Indices,
    means: Floats,
) -> int:
    """Fill ``trees``, ``nodes`` and ``means``, and return how many nodes there are.

    Each tree has a row of ``samples`` and one of ``states``, and each node tries ``tried``
    features. With a ``boosting_rate``, each tree leaves its residuals in ``y`` for the next.
    """
    order, count = np.empty(len(binned), np.uint32), samples.shape[1]
    for feature in range(len(order)):
        order[feature] = feature
    rows, own_y = np.empty(count, np.uint32), np.empty(count)
    histogram, positions = np.zeros((BINS, 2)), np.empty(count, np.uint8)
    spans = np.empty((2 * count + 1, 3), np.int64)  # a node's start and stop in rows; its depth
    used = 0
    for tree in range(len(trees)):
        for at in range(count):
            rows[at] = samples[tree, at]
        root, node, state = used, used, states[tree]
        spans[0, 0], spans[0, 1], spans[0, 2] = 0, count, 0
        used += 1
        while node < used:
            start, stop, depth = spans[node - root, 0], spans[node - root, 1], spans[node - root, 2]
            inside, total, chosen, cut = rows[start:stop], 0.0, -1, 0
            for at in range(len(inside)):
                own_y[at] = y[inside[at]]
                total += own_y[at]
            means[node] = total / len(inside)
            if len(inside) >= 2 * min_leaf and depth < max_depth:
                if random_cuts:
                    chosen, cut, state = _random_cut(
                        binned, inside, own_y, total, order, tried, min_leaf, state, positions
                    )
                else:
                    chosen, cut, state = _best_cut(
                        binned, inside, own_y, total, order, tried, min_leaf, state, histogram
                    )
            if chosen < 0:
                nodes[node, _FEATURE], nodes[node, _CUT], nodes[node, _LEFT] = 0, BINS, node
            else:
                nodes[node, _FEATURE], nodes[node, _CUT], nodes[node, _LEFT] = chosen, cut, used
                middle, child = start + _partition(binned[chosen], cut, inside), used - root
                spans[child, 0], spans[child, 1] = start, middle
                spans[child + 1, 0], spans[child + 1, 1] = middle, stop
                spans[child, 2] = spans[child + 1, 2] = depth + 1
                used += 2
            node += 1
        trees[tree, _ROOT], trees[tree, _DEPTH] = root, spans[used - 1 - root, 2]
        if boosting_rate:
            add_trees(binned, trees[tree : tree + 1], nodes, means, -boosting_rate, y)
    return used
