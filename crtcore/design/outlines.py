"""Cluster outlines, for maps and exports."""

import numpy as np
import pandas as pd
import shapely

from crtcore.arrays import Floats, Ints
from crtcore.design.geometry import as_complex, hull, members, thin

_MOST_CELLS = 60_000


def ground(xy: Floats, regions: Ints) -> shapely.Geometry:
    """The hulls of the subregions, with a thin margin so that every unit is inside."""
    hulls = [hull(xy[units]) for units in members(regions, int(regions.max()) + 1)]
    margin = max(0.002 * max(shape.length for shape in hulls), 0.01)
    return shapely.union_all(shapely.buffer(hulls, margin, quad_segs=2))


def nearest_land(points: Floats, labels: Ints, k: int, land: shapely.Geometry) -> list[shapely.Geometry]:
    """For each cluster, the land nearer to one of its points than to any other cluster's."""
    firsts = np.unique(labels, return_index=True)[1]
    kept = np.flatnonzero(~pd.Index(as_complex(points)).duplicated())
    if len(kept) > _MOST_CELLS:
        kept = kept[thin(points[kept], np.sqrt(land.area / _MOST_CELLS))]
    diagram = shapely.voronoi_polygons(shapely.multipoints(points[kept]), extend_to=land, ordered=True)
    cells = shapely.make_valid(shapely.get_parts(diagram)) if len(kept) > 1 else np.array([land])
    outlines = []
    for cluster, own in enumerate(members(labels[kept], k)):
        outline = polygons_of(shapely.union_all(cells[own]).intersection(land))
        # A cluster whose every location belongs to another cluster too has no land of its own.
        outlines.append(shapely.Point(points[firsts[cluster]]).buffer(5) if outline.is_empty else outline)
    return outlines


def polygons_of(shape: shapely.Geometry) -> shapely.Geometry:
    """A shape without the stray lines and points that clipping can leave."""
    parts = [part for part in shapely.get_parts(shapely.get_parts(shape)) if part.area > 0]
    return parts[0] if len(parts) == 1 else shapely.MultiPolygon(parts)


def colouring(outlines: tuple[shapely.Geometry, ...]) -> list[int]:
    """A small number for each cluster that differs from its neighbours': greedy, smallest degree last."""
    gap = 1e-3 * float(np.sqrt(np.median(shapely.area(outlines))))
    pairs = shapely.STRtree(outlines).query(outlines, predicate="dwithin", distance=gap)
    neighbours = [pairs[1][found] for found in members(pairs[0], len(outlines))]
    degree = np.array([len(found) for found in neighbours], dtype=float)
    removed = []
    for _ in outlines:
        removed.append(int(degree.argmin()))
        degree[neighbours[removed[-1]]] -= 1
        degree[removed[-1]] = np.inf
    colours = np.full(len(outlines), -1)
    for cluster in reversed(removed):
        taken = set(colours[neighbours[cluster]])
        colours[cluster] = min(set(range(len(taken) + 1)) - taken)
    return colours.tolist()
