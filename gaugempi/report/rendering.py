"""A figure is drawn once, into a list of strokes, which is then written in each format.

Most of the time of drawing goes into placing ticks and text, which no format needs to repeat.
"""

import functools
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.artist import Artist
from matplotlib.backend_bases import GraphicsContextBase, RendererBase
from matplotlib.backends.backend_agg import FigureCanvasAgg, RendererAgg
from matplotlib.backends.backend_pdf import FigureCanvasPdf
from matplotlib.figure import Figure
from matplotlib.transforms import Affine2D, Transform, TransformedPath

from gaugempi.report.style import blank_figure

DPI = 130

# Repeats one call on a renderer whose pixels are smaller by a factor.
Stroke = Callable[[Any, float], None]


def save_figure(figure: Figure, stem: Path) -> list[Path]:
    """Write a PNG and a PDF, and return their paths."""
    stem.parent.mkdir(exist_ok=True)
    paths = [stem.with_name(f"{stem.name}.{kind}") for kind in ("png", "pdf")]
    copy = recorded(figure, DPI)
    with rc_context({"savefig.bbox": "standard"}):
        FigureCanvasAgg(copy).print_figure(paths[0], dpi=DPI, pil_kwargs={"compress_level": 2})
        # With no date, so that equal results give equal files.
        FigureCanvasPdf(copy).print_figure(paths[1], dpi=2 * DPI, metadata={"CreationDate": None})
    return paths


def recorded(figure: Figure, dpi: float) -> Figure:
    """A figure that looks the same and costs little to save. Its images have `dpi`."""
    figure.set_dpi(dpi)
    recorder = _Recorder(*figure.bbox.size, dpi)
    figure.draw(recorder)
    copy = blank_figure(*figure.get_size_inches())
    copy.set_frameon(False)
    copy.add_artist(_Replay(recorder.strokes, dpi))
    return copy


class _Replay(Artist):
    def __init__(self, strokes: list[Stroke], dpi: float) -> None:
        super().__init__()
        self._strokes, self._dpi = strokes, dpi

    def draw(self, renderer: Any) -> None:
        # The renderer's resolution changes wherever a vector format holds a raster.
        for stroke in self._strokes:
            stroke(renderer, renderer.points_to_pixels(72) / self._dpi)


class _Recorder(RendererBase):
    def __init__(self, width: float, height: float, dpi: float) -> None:
        super().__init__()
        self.strokes: list[Stroke] = []
        self.dpi, self._size = dpi, (width, height)

    def flipy(self) -> bool:
        return False

    def get_canvas_width_height(self) -> tuple[float, float]:
        return self._size

    def points_to_pixels(self, points: Any) -> Any:
        return points * self.dpi / 72

    def get_text_width_height_descent(self, s: str, prop: Any, ismath: Any) -> Any:
        return _text_size(s, prop.copy(), ismath, self.dpi)

    def _record(self, method: str, gc: GraphicsContextBase, *arguments: Any, **named: Any) -> None:
        """Every transform among the arguments ends in pixels."""
        kept, frozen = GraphicsContextBase(), [_frozen(value) for value in arguments]
        kept.copy_properties(gc)

        def stroke(renderer: Any, scale: float) -> None:
            context = _context(renderer, kept, scale)
            getattr(renderer, method)(context, *(_scaled(v, scale) for v in frozen), **named)
            context.restore()

        self.strokes.append(stroke)

    def draw_path(self, gc: Any, *arguments: Any, **named: Any) -> None:
        self._record("draw_path", gc, *arguments, **named)

    def draw_markers(self, gc: Any, *arguments: Any, **named: Any) -> None:
        self._record("draw_markers", gc, *arguments, **named)

    def draw_path_collection(self, gc: Any, *arguments: Any, **named: Any) -> None:
        self._record("draw_path_collection", gc, *arguments, **named)

    def draw_quad_mesh(self, gc: Any, *arguments: Any, **named: Any) -> None:
        self._record("draw_quad_mesh", gc, *arguments, **named)

    def draw_text(self, gc: Any, x: float, y: float, *arguments: Any, **named: Any) -> None:
        kept = GraphicsContextBase()
        kept.copy_properties(gc)

        def stroke(renderer: Any, scale: float) -> None:
            context, height = _context(renderer, kept, scale), renderer.get_canvas_width_height()[1]
            up = height - scale * y if renderer.flipy() else scale * y
            renderer.draw_text(context, scale * x, up, *arguments, **named)
            context.restore()

        self.strokes.append(stroke)

    def draw_image(self, gc: Any, x: float, y: float, im: Any, transform: Any = None) -> None:
        kept = GraphicsContextBase()
        kept.copy_properties(gc)

        def stroke(renderer: Any, scale: float) -> None:
            context = _context(renderer, kept, scale)
            # The format may ask for another number of pixels than were recorded.
            zoom = scale * renderer.get_image_magnification()
            rows, columns = (np.arange(0, n - 1e-6, 1 / zoom).astype(int) for n in im.shape[:2])
            renderer.draw_image(context, scale * x, scale * y, im[rows][:, columns])
            context.restore()

        self.strokes.append(stroke)

    def start_rasterizing(self) -> None:
        self.strokes.append(lambda renderer, scale: renderer.start_rasterizing())

    def stop_rasterizing(self) -> None:
        self.strokes.append(lambda renderer, scale: renderer.stop_rasterizing())


@functools.lru_cache(maxsize=4096)
def _text_size(text: str, font: Any, ismath: Any, dpi: float) -> Any:
    """Kept across figures, which share most of their numbers and labels."""
    return RendererAgg(1, 1, dpi).get_text_width_height_descent(text, font, ismath)


def _frozen(value: Any) -> Any:
    return value.frozen() if isinstance(value, Transform) else value


def _scaled(value: Any, scale: float) -> Any:
    if scale == 1 or not isinstance(value, Transform):
        return value
    if value.is_affine:
        return Affine2D(value.get_matrix() * [[scale], [scale], [1]])
    return value + Affine2D().scale(scale)


def _context(renderer: Any, recorded: GraphicsContextBase, scale: float) -> GraphicsContextBase:
    context = renderer.new_gc()
    context.copy_properties(recorded)
    if scale != 1 and (box := recorded.get_clip_rectangle()) is not None:
        context.set_clip_rectangle(box.transformed(Affine2D().scale(scale)))
    path, transform = recorded.get_clip_path()
    if scale != 1 and path is not None:
        context.set_clip_path(TransformedPath(path, _scaled(transform, scale)))  # type: ignore[arg-type]
    return context
