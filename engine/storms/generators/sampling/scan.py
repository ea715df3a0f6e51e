"""For each cell in turn, these kernels find a place in the training storms with like neighbours."""

import math
from typing import NamedTuple

import numpy as np

from stormlift.engine.core.arrays import Floats, Ints, Mask
from stormlift.engine.runtime.kernels import inlined_kernel, kernel
from stormlift.engine.storms.generators.sampling.lanes import (
    LANES,
    add_into,
    any_below,
    no_gaps,
    plus_gaps,
)

TOP_SCORE = 2895
"""Scores run from 0 to this, so that 64 squared differences stay below 2²⁹."""
_NO_MATCH = 2**30
_MOST_PENALTY = 2**29
# As many gaps as are summed in 16 bits, which would hold 22.
_GROUP = 20
_GOLDEN = 0.6180339887498949


class Training(NamedTuple):
    """Storms vary fastest, so a stretch of a row is one run of memory that holds every storm."""

    scores: Ints
    """These are over (step, row, column, storm), with `margin` more columns on each side."""
    usable: Mask
    """It has the same shape, and is False where the score only stands in for a missing one."""
    margin: int
    stretches: Ints
    """The cells with data come in short pieces of (row, first column, stop column), by row."""
    maps: Floats
    """The auxiliary maps have scores from 0 to 1, over (row, column, map)."""


class Rules(NamedTuple):
    offsets: Ints
    """Each possible neighbour lies one (step, row, column) of these away, nearest first."""
    neighbours: int
    threshold: float
    fraction: float
    squared: bool
    travel: Ints
    """A pattern that moves 0, 1, ... rows may move this many columns. Empty means no limit."""
    map_weight: float


@kernel
def visit(
    training: Training, rules: Rules, scores: Ints, origins: Ints, path: Ints, draws: Floats
) -> None:
    """Fill the cells on `path`. `scores` is over (step, row, column), and -1 where unknown.

    Each takes the first place within the threshold, else the best of those scanned. The scan goes
    through (step, stretch) pairs by a golden stride, from the one that the cell's first draw picks.
    Its second draw picks where each stretch is entered. `origins` gets flat indices of the places.
    """
    steps, rows, width, storms = training.scores.shape
    flat, usable = training.scores.ravel(), training.usable.ravel()
    margin, all_stretches, maps = training.margin, training.stretches, training.maps
    offsets, neighbours, threshold, fraction, squared, travel, map_weight = rules
    widths = all_stretches[:, 2] - all_stretches[:, 1]
    stretches, count, cells = all_stretches.copy(), len(all_stretches), widths.sum()
    near = np.empty((neighbours, 4), np.int64)
    apart, clipped = np.empty(neighbours, np.int64), np.empty(neighbours, np.int64)
    sums = np.empty(widths.max() * storms + LANES, dtype=np.int32)
    for turn in range(len(path)):
        step, rest = divmod(path[turn], rows * (width - 2 * margin))
        row, column = divmod(rest, width - 2 * margin)
        known = _nearest_known(scores, step, row, column, offsets, near)
        if len(travel):
            count, cells = _in_reach(all_stretches, travel, row, column, stretches)
        budget, total = math.ceil(fraction * cells * steps * storms), steps * count
        # What the sum of differences would be at a distance of 1.
        whole = max(known, 1) * (TOP_SCORE**2 if squared else TOP_SCORE) / (1 - map_weight)
        enough = int(min(whole * (threshold**2 if squared else threshold), _NO_MATCH - 1))
        best, origin = _NO_MATCH, -1
        back, ahead, up, down = _reach_of(near, known, rows, width, storms, apart)
        at, stride = int(draws[turn, 0] * total), _golden_stride(total)
        for _ in range(total):
            t, which = divmod(at, count) if steps > 1 else (0, at)
            y, x, stop = stretches[which, 0], stretches[which, 1], stretches[which, 2]
            length = (stop - x) * storms
            padded = (length + LANES - 1) // LANES * LANES
            for place in range(np.uint64(padded)):
                sums[place] = 0 if place < np.uint64(length) else _NO_MATCH
            for cell in range(stop - x if map_weight else 0):
                unlike = _unlike(maps, y, x + cell, row, column, squared)
                for place in range(np.uint64(cell * storms), np.uint64((cell + 1) * storms)):
                    sums[place] = np.int32(min(whole * map_weight * unlike, _MOST_PENALTY))
            centre = ((t * rows + y) * width + margin + x) * storms
            jumps = apart
            if not (back <= t < steps - ahead and up <= y < rows - down):
                jumps = clipped
                # Beyond the first or last step or row, the nearest one stands in.
                for index in range(known):
                    line = (min(max(t + near[index, 0], 0), steps - 1) - t) * rows
                    line += min(max(y + near[index, 1], 0), rows - 1) - y
                    clipped[index] = (line * width + near[index, 2]) * storms
            if squared:
                least = _add_squares(flat, centre, jumps, near, known, sums, padded, best)
            else:
                least = _add_gaps(flat, centre, jumps, near, known, sums, padded, best)
            if least < best:
                entry = int(draws[turn, 1] * length)
                most = budget if origin >= 0 or budget > 0 else length
                chosen = _choose(sums, usable, centre, length, entry, most, least, best, enough)
                if chosen >= 0:
                    best, origin = sums[chosen], centre + chosen
            budget -= length
            if best <= enough or (budget <= 0 and origin >= 0):
                break
            at += stride - total if at + stride >= total else stride
        origins[step, row, column], scores[step, row, column] = origin, flat[origin]


@kernel
def _nearest_known(
    scores: Ints, step: int, row: int, column: int, offsets: Ints, near: Ints
) -> int:
    """Write the offsets and scores of the nearest known cells to `near`, and count them."""
    steps, rows, columns = scores.shape
    known = 0
    for index in range(len(offsets)):
        t = np.uint64(step + offsets[index, 0])
        y, x = np.uint64(row + offsets[index, 1]), np.uint64(column + offsets[index, 2])
        if t < np.uint64(steps) and y < np.uint64(rows) and x < np.uint64(columns):
            score = scores[t, y, x]
            if score >= 0:
                for axis in range(3):
                    near[known, axis] = offsets[index, axis]
                near[known, 3] = score
                known += 1
                if known == len(near):
                    break
    return known


@kernel
def _reach_of(
    near: Ints, known: int, rows: int, width: int, storms: int, apart: Ints
) -> tuple[int, int, int, int]:
    """Say how far neighbours lie back, ahead, up and down. `apart` gets their offsets in memory."""
    back = ahead = up = down = 0
    for index in range(known):
        t, y, x = near[index, 0], near[index, 1], near[index, 2]
        back, ahead, up, down = max(back, -t), max(ahead, t), max(up, -y), max(down, y)
        apart[index] = ((t * rows + y) * width + x) * storms
    return back, ahead, up, down


@kernel
def _in_reach(stretches: Ints, travel: Ints, row: int, column: int, kept: Ints) -> tuple[int, int]:
    """Cut the stretches to the cells in reach, and count the stretches and cells that are left."""
    count = places = 0
    for index in range(np.searchsorted(stretches[:, 0], row - len(travel) + 1), len(stretches)):
        rows_away = abs(stretches[index, 0] - row)
        if rows_away >= len(travel):
            break
        first = max(stretches[index, 1], column - travel[rows_away])
        stop = min(stretches[index, 2], column + travel[rows_away] + 1)
        if first < stop:
            kept[count, 0], kept[count, 1], kept[count, 2] = stretches[index, 0], first, stop
            count, places = count + 1, places + stop - first
    return count, places


@kernel
def _golden_stride(total: int) -> int:
    """Find a stride that visits each of `total` things once, and spreads the first ones evenly."""
    stride = int(_GOLDEN * total) + 1
    while math.gcd(stride, total) > 1:
        stride += 1
    return stride


@inlined_kernel
def _unlike(maps: Floats, y: int, x: int, row: int, column: int, squared: bool) -> float:
    total = 0.0
    for layer in range(maps.shape[2]):
        gap = abs(maps[y, x, layer] - maps[row, column, layer])
        total += gap * gap if squared else gap
    return float(total / maps.shape[2])


@inlined_kernel
def _add_squares(
    flat: Ints, centre: int, jumps: Ints, near: Ints, known: int, sums: Ints, length: int, best: int
) -> int:
    """Add each neighbour's squared gaps while a place can still beat `best`. Give the least sum."""
    least = np.int32(0)
    for index in range(known):
        start, score = np.uint64(centre + jumps[index]), np.int16(near[index, 3])
        least = np.int32(_NO_MATCH)
        for place in range(np.uint64(length)):
            gap = np.int32(np.int16(flat[start + place] - score))
            sums[place] = total = np.int32(sums[place] + gap * gap)
            least = min(least, total)
        if least >= best:
            break
    return int(least)


@inlined_kernel
def _add_gaps(
    flat: Ints, centre: int, jumps: Ints, near: Ints, known: int, sums: Ints, length: int, best: int
) -> int:
    """Add absolute gaps, and give the least sum. Each `LANES` places are given up on their own."""
    bar, hopeful = np.uint16(min(best, 2**16 - 1)), False
    for block in range(0, length, LANES):
        gaps, done, start, alive = no_gaps(), 0, centre + block, True
        while alive and done < known:
            if done + 4 <= known:
                for k in range(done, done + 4):
                    gaps = plus_gaps(gaps, flat, start + jumps[np.uint64(k)], near[np.uint64(k), 3])
                done += 4
            else:
                gaps = plus_gaps(gaps, flat, start + jumps[done], near[done, 3])
                done += 1
            alive = any_below(gaps, bar)
            if done % _GROUP == 0:
                add_into(sums, block, gaps)
                gaps = no_gaps()
        add_into(sums, block, gaps)
        hopeful |= alive
    least = np.int32(_NO_MATCH)
    for place in range(np.uint64(length if hopeful else 0)):
        least = min(least, sums[place])
    return int(least)


@inlined_kernel
def _choose(
    sums: Ints,
    usable: Mask,
    centre: int,
    length: int,
    entry: int,
    most: int,
    least: int,
    best: int,
    enough: int,
) -> int:
    """Of `most` places from `entry` on, pick the first good enough, else the best below `best`."""
    good, chosen = max(least, enough), np.int64(-1)
    # Nearly always the whole stretch counts and its least sum is usable, so try for that first.
    for bar in (good + 1 if most >= length else 0, best):
        for low, high in (
            (entry, min(entry + most, length)),
            (0, min(entry + most - length, entry)),
        ):
            for place in range(np.uint64(low), np.uint64(max(high, 0))):
                if sums[place] < bar and usable[np.uint64(centre) + place]:
                    bar, chosen = sums[place], np.int64(place)
                    if bar <= good:
                        return int(chosen)
    return int(chosen)
