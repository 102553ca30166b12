"""A tensor's shape: its contraction with a unit vector, drawn as the distance in that direction."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from PIL import Image, ImageDraw

from gaugempi.analysis.tensorial.naming import Shape
from gaugempi.features.cluster import Cluster
from gaugempi.report.style import BLUE, GREY, ORANGE, panels
from gaugempi.store.models import TrainedModel
from gaugempi.symmetry.harmonics import harmonic_values
from gaugempi.symmetry.rotations import rotation

PARALLELS, PIXELS = 110, 400
# Rows: right, up, and towards the viewer.
_VIEW = rotation((1, 0, 0), -1.2) @ rotation((0, 0, 1), -2.0)
_LIGHT = np.array([-0.35, 0.55, 0.76])


def has_glyph(model: TrainedModel) -> bool:
    return model.shape is not None and len(model.shape.vector) > 1


def glyph_figure(shape: Shape, cluster: Cluster) -> Figure:
    figure, [axes] = panels(1, width=3.4, height=3.2, margins=(0.05, 0.05, 0.05, 0.05))
    _draw_shape(axes, shape, cluster)
    return figure


def draw_glyph(axes: Axes, model: TrainedModel) -> None:
    assert model.shape is not None
    _draw_shape(axes, model.shape, model.cluster)


def _draw_shape(axes: Axes, shape: Shape, cluster: Cluster) -> None:
    """Orange lobes are positive and blue ones negative."""
    if cluster.sites.components == 2:
        _draw_rosette(axes, shape)
    else:
        _draw_solid(axes, shape)
        for direction, name in zip(_VIEW.T, "lmn" if cluster.is_triad else "xyz", strict=True):
            x, y = direction[:2] / np.linalg.norm(direction[:2])
            axes.plot([0, 1.1 * x], [0, 1.1 * y], color=GREY, linewidth=0.8, zorder=0)
            axes.text(1.2 * x, 1.2 * y, name, ha="center", va="center", style="italic", size=12)
    axes.set(xlim=(-1.3, 1.3), ylim=(-1.15, 1.3), aspect="equal")
    axes.set_axis_off()


def _draw_rosette(axes: Axes, shape: Shape) -> None:
    angles = np.linspace(0, 2 * np.pi, 721)
    values = shape.vector @ [np.cos(shape.degree * angles), np.sin(shape.degree * angles)]
    for sign, colour in ((1, ORANGE), (-1, BLUE)):
        radii = np.maximum(sign * values, 0)
        axes.fill(radii * np.cos(angles), radii * np.sin(angles), color=colour)


def _draw_solid(axes: Axes, shape: Shape) -> None:
    polar, azimuth = np.meshgrid(
        np.linspace(0, np.pi, PARALLELS), np.linspace(0, 2 * np.pi, 2 * PARALLELS), indexing="ij"
    )
    ring = np.sin(polar)
    directions = np.stack([ring * np.cos(azimuth), ring * np.sin(azimuth), np.cos(polar)], -1)
    values = harmonic_values(shape.degree, directions) @ shape.vector
    points = (directions * (np.abs(values) / np.abs(values).max())[..., None]) @ _VIEW.T
    corners = [points[:-1, :-1], points[1:, :-1], points[1:, 1:], points[:-1, 1:]]
    faces = np.stack(corners, 2).reshape(-1, 4, 3)
    normals = np.cross(faces[:, 2] - faces[:, 0], faces[:, 3] - faces[:, 1])
    normals /= np.linalg.norm(normals, axis=1, keepdims=True) + 1e-30
    lit = np.maximum(normals @ _LIGHT, 0)[:, None]
    positive = (values[:-1, :-1] + values[1:, 1:]).reshape(-1, 1) > 0
    colours = np.where(positive, to_rgb(ORANGE), to_rgb(BLUE)) * (0.5 + 0.6 * lit) + 0.2 * lit**16
    # The faces that look at the viewer, from the back to the front.
    shown = np.flatnonzero(normals[:, 2] > 0)
    shown = shown[np.argsort(faces[shown, :, 2].mean(1))]
    # Pillow fills so many polygons ten times as fast as matplotlib. Halving smooths the edges.
    image = Image.new("RGBA", (2 * PIXELS, 2 * PIXELS))
    pen = ImageDraw.Draw(image)
    outlines = (PIXELS * (1 + faces[shown, :, :2] * [1, -1])).reshape(-1, 8)
    paint = np.rint(255 * np.clip(colours[shown], 0, 1)).astype(int)
    for outline, colour in zip(outlines.tolist(), paint.tolist(), strict=True):
        pen.polygon(outline, tuple(colour))
    axes.imshow(image.reduce(2), extent=(-1, 1, -1, 1), interpolation="nearest", zorder=1)
