"""Draws one window from above, in the manner of the paper's figures."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import EllipseCollection, LineCollection
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke
from PIL import Image

from pivot_ros.core.arrays import Floats, Ints, planar
from pivot_ros.drawing.occupancy import FREE_CELL, MAP_PALETTE, OCCUPIED_CELL
from pivot_ros.drawing.sea import ECHO, LAND, SeaPainter, draw_image
from pivot_ros.drawing.storyboard import Bounds, Picture
from pivot_ros.formats.class_names import CLASS_NAMES
from pivot_ros.pipeline.results import ObjectClass, Reason, TrackedObjects

INK, POINT, STILL, GRID = "#22262b", "#59616b", "#b9bfc7", "#eceef1"
DANGER = "#e8112d"  # no other colour here is a red
MOVERS = ("#0b8a8f", "#1b6fd1", "#1a9850", "#8e44ad", "#a67c00", "#4b3fd6", "#6b8e00")
REJECTED = {
    Reason.INCONSISTENT_MOTION: ("inconsistent motion", "#8c6d46"),
    Reason.UNINFORMATIVE_DOPPLER: ("uninformative Doppler", "#ff9f1c"),
    Reason.IMPLAUSIBLE_SHAPE: ("implausible shape", INK),
    Reason.NOT_DOMINANT: ("no stronger than clutter", "#c9b400"),
    Reason.GHOST: ("ghost", "#00b8d9"),
}
CLEAR_ZONE, OCCUPIED_ZONE = "#2e7d32", "#e07b00"
SCENERY = (POINT, STILL, ECHO, LAND, FREE_CELL, OCCUPIED_CELL)
ZONE_COLOURS = (CLEAR_ZONE, OCCUPIED_ZONE)
COLOURS = (INK, DANGER, *SCENERY, *MOVERS, *(colour for _, colour in REJECTED.values()))

WIDTH, HEIGHT = 9.0, 6.4  # inches that the plot may take
LEFT, RIGHT, BOTTOM, TOP = 0.68, 0.16, 0.5, 0.36  # inches around it
STROKE_SECONDS = 0.15  # a point's Doppler is drawn as its travel in this time
MOST_LABELS = 30
OUTLINE = withStroke(linewidth=2.5, foreground="white")
LABEL = {
    "size": 8,
    "weight": "bold",
    "ha": "center",
    "va": "center",
    "clip_on": True,
    "path_effects": [OUTLINE],
}


class Painter:
    """Draws the axes once, and for each window only what changes."""

    def __init__(self, bounds: Bounds, dpi: int, fixed: bool, still: bool, reasons: bool, sea: bool) -> None:
        self._bounds, self._still, self._reasons = bounds, still, reasons
        left, right, bottom, top = bounds
        self._scale = min(WIDTH / (right - left), HEIGHT / (top - bottom))  # inches per metre
        width, height = self._scale * (right - left), self._scale * (top - bottom)
        below = BOTTOM + 0.3 * reasons
        full_width, full_height = max(LEFT + width + RIGHT, 6.0), below + height + TOP
        self._canvas: Any = FigureCanvasAgg(Figure((full_width, full_height), dpi, facecolor="white"))
        beside = (full_width - width + LEFT - RIGHT) / 2
        box = (beside / full_width, below / full_height, width / full_width, height / full_height)
        self._axes: Any = self._canvas.figure.add_axes(box, xlim=(left, right), ylim=(bottom, top))
        self._sea = SeaPainter(self._axes, bounds) if sea else None
        self._decorate(fixed)
        self._canvas.draw()
        self._background = self._canvas.copy_from_bbox(self._canvas.figure.bbox)

    def _decorate(self, fixed: bool) -> None:
        axes, origin = self._axes, "" if fixed else " from the radar"
        axes.set_xlabel(f"x{origin} (m)", color=POINT, size=9, labelpad=2)
        axes.set_ylabel(f"y{origin} (m)", color=POINT, size=9, labelpad=2)
        axes.tick_params(colors=POINT, labelsize=8, length=0)
        if self._sea is None:
            axes.grid(color=GRID, linewidth=0.8)
        for spine in axes.spines.values():
            spine.set_color(STILL)
        if self._reasons:
            keys = [Line2D([], [], color=colour, ls="--", label=name) for name, colour in REJECTED.values()]
            columns = 5 if self._canvas.figure.get_figwidth() > 8 else 3
            self._canvas.figure.legend(
                handles=keys, loc="lower center", ncol=columns, frameon=False, fontsize=8
            )

    def paint(self, picture: Picture, start: float) -> Image.Image:
        self._canvas.restore_region(self._background)
        for artist in (*self._scenery(picture), *self._targets(picture), *self._captions(picture, start)):
            self._axes.draw_artist(artist)
            artist.remove()
        return Image.fromarray(np.asarray(self._canvas.buffer_rgba())).convert("RGB")

    def _scenery(self, picture: Picture) -> Iterator[Artist]:
        if picture.map is not None:
            yield draw_image(self._axes, picture, picture.map, MAP_PALETTE)
        if self._sea is not None:
            yield from self._sea.below(picture)
        yield from self._zones(picture)
        others = picture.objects[~picture.objects.moving]
        if self._still:
            yield self._ellipses(picture, others, to_rgba_array([STILL]), fill=0.2, linewidths=0.8)
        rest = np.flatnonzero(picture.mover < 0)
        yield self._strokes(picture, rest, to_rgba_array([STILL]))
        yield self._dots(picture.seen(picture.points[rest]), marker="o", ms=1.9, color=POINT)
        if self._reasons:
            for reason, (_, colour) in REJECTED.items():
                rejected, edge = others[others.reason == reason], to_rgba_array([colour])
                yield self._ellipses(picture, rejected, edge, fill=0.0, linewidths=1.3, linestyles="--")
        yield self._dots(picture.seen(picture.sensor), marker="*", ms=13, color=INK)

    def _zones(self, picture: Picture) -> Iterator[Artist]:
        """An ignored one is dashed. Each caption lies at the top left of what can be seen of its zone."""
        left, right, bottom, top = self._bounds
        inset = 0.05 / self._scale
        for zone in picture.zones:
            colour = ZONE_COLOURS[zone.occupied] if zone.watched else POINT
            x, y = picture.seen(zone.outline).T
            yield self._axes.add_line(Line2D(x, y, color=colour, lw=1.2, ls="-" if zone.watched else "--"))
            if x.max() > left and x.min() < right and y.max() > bottom and y.min() < top:
                corner = np.argmax(y - x)
                place = max(x[corner], left) + inset, min(y[corner], top) - inset
                yield self._axes.text(
                    *place, zone.caption, color=colour, **LABEL | {"ha": "left", "va": "top"}
                )

    def _targets(self, picture: Picture) -> Iterator[Artist]:
        """The movers, and whatever else is dangerous."""
        targets = picture.objects[picture.objects.moving | picture.dangerous]
        owned = np.flatnonzero(picture.mover >= 0)
        colours, point_colours = _colours(picture, targets.id), _colours(picture, picture.mover[owned])
        weight = 1.0 if len(targets) <= MOST_LABELS else 0.5
        trails = [picture.seen(trail) for trail in picture.trails]
        yield self._add(
            LineCollection(trails, colors=colours[targets.moving], linewidths=1.6 * weight, capstyle="round")
        )
        yield self._strokes(picture, owned, point_colours * (1, 1, 1, 0.4))
        x, y = picture.seen(picture.points[owned]).T
        yield self._axes.scatter(x, y, s=6 * weight, c=point_colours, linewidths=0)
        yield self._ellipses(picture, targets, colours, fill=0.15, linewidths=1.6 * weight)
        if self._sea is not None:
            yield self._sea.vectors(picture, targets[targets.moving], colours[targets.moving])
        if len(targets) <= MOST_LABELS:
            yield from self._labels(picture, targets, colours)

    def _labels(self, picture: Picture, targets: TrackedObjects, colours: Floats) -> Iterator[Artist]:
        """Each id and class above its ellipse, or below it where another object is in the way."""
        left, right, bottom, top = self._bounds
        centres, yaw = picture.seen(planar(targets.position)), targets.yaw - picture.heading
        half_height = np.hypot(targets.size[:, 0] * np.sin(yaw), targets.size[:, 1] * np.cos(yaw)) / 2
        for row, (x, y) in enumerate(centres):
            if left < x < right and bottom < y < top:
                places = y + np.array([1, -1]) * (half_height[row] + 0.09 / self._scale)
                others = np.delete(centres, row, axis=0)
                distances = np.hypot(others[:, :1] - x, others[:, 1:] - places)
                room = distances.min(axis=0, initial=0.25 / self._scale)
                text = _label(targets[row])
                yield self._axes.text(x, places[room.argmax()], text, color=colours[row], **LABEL)

    def _captions(self, picture: Picture, start: float) -> Iterator[Artist]:
        place = {"xycoords": "axes fraction", "xytext": (0, 7), "textcoords": "offset points", "size": 10}
        counts = f"{picture.objects.moving.sum():,} moving, {len(picture.points):,} points"
        yield self._axes.annotate(f"{picture.time - start:.2f} s", (0, 1), color=INK, **place)
        if dangers := picture.dangerous.sum():
            yield self._axes.annotate(f"{dangers:,} dangerous", (0.4, 1), color=DANGER, ha="center", **place)
        yield self._axes.annotate(counts, (1, 1), color=POINT, ha="right", **place)

    def _add(self, collection: Any) -> Artist:
        return self._axes.add_collection(collection, autolim=False)

    def _dots(self, positions: Floats, **style: Any) -> Artist:
        return self._axes.add_line(Line2D(*positions.T, linestyle="none", markeredgewidth=0, **style))

    def _strokes(self, picture: Picture, rows: Ints, colours: Floats) -> Artist:
        travel = STROKE_SECONDS * picture.doppler[rows]
        visible = np.abs(travel) * self._scale > 0.015
        tails = picture.points[rows[visible]]
        segments: Any = np.stack([picture.seen(tails), picture.seen(tails + travel[visible])], axis=1)
        colours = np.broadcast_to(colours, (len(rows), 4))[visible]
        return self._add(LineCollection(segments, colors=colours, linewidths=0.7))

    def _ellipses(
        self, picture: Picture, objects: TrackedObjects, colours: Floats, fill: float, **style: Any
    ) -> Artist:
        size = np.maximum(objects.size, 0.06 / self._scale)  # still to be seen from kilometres away
        ellipses = EllipseCollection(
            size[:, 0],
            size[:, 1],
            np.degrees(objects.yaw - picture.heading),
            units="xy",
            edgecolors=colours,
            facecolors=colours * (1, 1, 1, fill),
            **style,
        )
        ellipses.set_offset_transform(self._axes.transData)
        ellipses.set_offsets(picture.seen(planar(objects.position)))
        return self._add(ellipses)


def _colours(picture: Picture, ids: Ints) -> Floats:
    dangerous = np.isin(ids, picture.objects.id[picture.dangerous])
    return to_rgba_array([*MOVERS, DANGER])[np.where(dangerous, -1, ids % len(MOVERS))]


def _label(item: TrackedObjects) -> str:
    if item.mmsi > 0:
        return f"{item.id} MMSI {item.mmsi:09d}"
    if item.classification == ObjectClass.UNKNOWN:
        return str(item.id)
    return f"{item.id} {CLASS_NAMES[int(item.classification)].replace('_', ' ')}"
