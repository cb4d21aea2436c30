"""`draw`: from a figure's painters and the user's options to a Matplotlib Figure."""

from __future__ import annotations

import io
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.transforms import Bbox

from lifelines_dt._base import InputError, announce, caution, issues_warnings, option, plural
from lifelines_dt.plots._layout.options import (
    COLUMN_MM,
    NARROWEST_MM,
    PAGE_MM,
    Options,
    checked_options,
    kind_of,
    refusal,
)
from lifelines_dt.plots._layout.panel import Panel, apply_options
from lifelines_dt.plots._layout.rendering import (
    NOTE_PT,
    Drawn,
    Entry,
    drawn_on,
    legend_below,
    legend_on,
    notes_under,
    own_entries,
    render,
    row_labels,
    shared_entries,
)
from lifelines_dt.plots._layout.style import (
    GREY,
    LITERAL,
    MM_PER_INCH,
    PT_PER_MM,
    font_warnings,
    house_style,
    wrapped,
)

Painter = Callable[[Panel], None]
OptionalAxes = Axes | Sequence[Axes] | np.ndarray | None

_MAX_PANELS = 24

USUAL_DPI = 300
_USUAL_PANEL_MM, _LEAST_PANEL_MM = 68, 40
_PAD_MM, _LINE_MM = 1.5, 3.1


def draw(painters: Sequence[Painter], ax: OptionalAxes, options: Options) -> Figure:
    """One panel for each painter: in a new figure, or on the user's Axes in the user's fonts."""
    options = checked_options(options)
    if not painters:
        raise InputError("This result holds nothing to draw.")
    if ax is not None:
        return _draw_on(_checked_axes(ax, len(painters)), painters, options)
    if len(painters) > _MAX_PANELS:
        raise InputError(
            f"This figure would have {len(painters)} panels, and the limit is {_MAX_PANELS}. "
            "Choose one lifeline, group or scenario."
        )
    panels = _painted(painters, [None] * len(painters), options)
    with house_style(), font_warnings() as missing_glyphs:
        made = new_figure(panels, options)
    announce(missing_glyphs)
    return made


@issues_warnings
def numbers(figure: Figure) -> pd.DataFrame:
    """The numbers that were drawn in a figure.

    Parameters
    ----------
    figure : matplotlib.figure.Figure
        A figure in which a function of `plots` has drawn.

    Returns
    -------
    pandas.DataFrame
        A row for each point: `panel`, `series`, a column for each axis, and `lower` and `upper`
        where there is a band.

    Examples
    --------
    >>> figure = dt.plots.forecast(dt.predict("water"))
    >>> list(dt.plots.numbers(figure))
    ['panel', 'series', 'days', 'probability']
    """
    if not isinstance(figure, Figure):
        raise InputError(f"Give a Matplotlib Figure, not {kind_of(figure)}.")
    tables = [table for ax in figure.axes for table in drawn_on(ax).numbers]
    if not tables:
        raise InputError("Nothing in this figure was drawn by lifelines_dt.plots. Use its savefig.")
    return pd.concat(tables, ignore_index=True)


def _painted(painters: Sequence[Painter], axes: Sequence[Any], options: Options) -> list[Panel]:
    panels = [Panel(options, ax) for ax in axes]
    for paint, panel in zip(painters, panels, strict=True):
        paint(panel)
    apply_options(panels, options)
    return panels


def _checked_axes(ax: object, panels: int) -> list[Axes]:
    axes = list(np.ravel(np.asarray(ax, dtype=object)))
    for each in axes:
        if not isinstance(each, Axes):
            raise InputError(f"ax holds {kind_of(each)}. Give Matplotlib Axes, or leave it out.")
    if len(axes) != panels:
        raise InputError(
            f"This figure has {plural(panels, 'panel')}, and got {len(axes)} Axes. "
            "Pass one for each panel, or choose one lifeline, group or scenario."
        )
    return axes


def _draw_on(axes: list[Axes], painters: Sequence[Painter], options: Options) -> Any:
    for name in ("plot_height_mm", "panel_columns", "dpi"):
        if name in options:
            raise refusal(name, "your Axes keep the size and the resolution of their own figure")
    if "width_mm" in options:  # release 0.1.0 accepts it here
        announce([caution("figure-keeps-own-size", "width_mm")])
    drawn, style = [], options.get("legend", "each")
    for panel, ax in zip(_painted(painters, axes, options), axes, strict=True):
        width_mm, height_mm = np.array(ax.bbox.size) / ax.figure.dpi * MM_PER_INCH
        whole_mm = 1.5 * width_mm if panel.row_names else width_mm + 16
        drawn.append(render(panel, ax, (max(whole_mm, NARROWEST_MM), max(height_mm, 30))))
    for ax, each in zip(axes, drawn, strict=True):
        entries = own_entries(each) if style == "each" else []
        if style == "shared" and ax is axes[0]:
            entries = shared_entries(drawn)
        if entries:
            legend_on(ax, entries)
        if each.notes:
            notes_under(ax, each)
    return axes[0].figure.figure


class StyledFigure(Figure):
    """Keeps our style when saved, and shows in a notebook without pyplot."""

    saving_dpi = USUAL_DPI

    def savefig(self, *args: Any, **kwargs: Any) -> None:
        with house_style():
            super().savefig(*args, **{"dpi": self.saving_dpi, **kwargs})

    def _repr_png_(self) -> bytes:
        buffer = io.BytesIO()
        self.savefig(buffer, format="png", dpi=150)
        return buffer.getvalue()


class _Plot(NamedTuple):
    ax: Axes
    drawn: Drawn
    height_mm: float


def new_figure(panels: Sequence[Panel], options: Options) -> Figure:
    width_mm = options.get("width_mm") or (
        COLUMN_MM if options.get("panel_columns", len(panels)) == 1 else PAGE_MM
    )
    columns = _columns(len(panels), width_mm, options.get("panel_columns"))
    panel_mm = width_mm / columns
    stacked = len(panels) > 2 * columns
    usual_mm = min(max(panel_mm * (0.36 if stacked else 0.5), 32.0), 90.0)
    figure = StyledFigure(figsize=(width_mm / MM_PER_INCH, 4), dpi=144)
    FigureCanvasAgg(figure)
    plots = []
    for panel in panels:
        ax = figure.add_axes((0, 0, 1, 1))
        height_mm = options.get("plot_height_mm") or _own_height_mm(panel, panel_mm) or usual_mm
        plots.append(_Plot(ax, render(panel, ax, (panel_mm, height_mm)), height_mm))
    rows = [plots[i : i + columns] for i in range(0, len(plots), columns)]
    _FigureLayout(figure, rows, panel_mm, str(options.get("legend", "each"))).apply()
    if dpi := options.get("dpi"):
        figure.saving_dpi = dpi
        figure.set_dpi(dpi)
    return figure


def _columns(panels: int, width_mm: float, asked: int | None) -> int:
    if asked is None:
        return max(1, min(panels, 2, int(width_mm // _USUAL_PANEL_MM)))
    if asked > panels or width_mm / asked < _LEAST_PANEL_MM:
        raise InputError(
            f"{option('panel_columns')} is {asked}. Give at most {panels}, the number of panels, "
            f"and a width of at least {_LEAST_PANEL_MM} mm for each column."
        )
    return asked


def _own_height_mm(panel: Panel, width_mm: float) -> float | None:
    if panel.row_names:
        lines = max(label.count("\n") + 1 for label in row_labels(panel.row_names, width_mm))
        return max(24.0, len(panel.row_names) * (lines * _LINE_MM + 1.8))
    return panel.height_per_width and panel.height_per_width * (width_mm - 17)


class _FigureLayout:
    """Fixes the width and each plot's height, and makes the figure as tall as its words need.

    Matplotlib's layout engines do the reverse: they squeeze the plot as its legend grows, so
    that `plot_height_mm` could not hold. They also measure every label again at each saving.
    Lengths are in pixels, measured down from the top until `apply` ends.
    """

    def __init__(self, figure: Figure, rows: list[list[_Plot]], panel_mm: float, legend: str):
        self.figure, self.rows, self.legend = figure, rows, legend
        self.per_mm = figure.dpi / MM_PER_INCH
        self.pad = _PAD_MM * self.per_mm
        self.cell = panel_mm * self.per_mm
        self.boxes: list[tuple[Axes, Bbox]] = []
        self.captions: list[tuple[Any, float, float]] = []
        self.every = [plot.drawn for row in rows for plot in row]
        # With one legend, what is said of several panels is said once, under it.
        notes = [note for drawn in self.every for note in drawn.notes if legend == "shared"]
        self.common = [
            note for note in dict.fromkeys(notes) if notes.count(note) == len(self.every)
        ]

    def apply(self) -> None:
        margins = [[self._margins(plot) for plot in row] for row in self.rows]
        left, _, right, _ = np.max([each for row in margins for each in row], axis=0)
        depth = self.pad
        for row, row_margins in zip(self.rows, margins, strict=True):
            _, below, _, above = np.max(row_margins, axis=0)
            height = max(plot.height_mm for plot in row) * self.per_mm
            top, ends = depth + above, []
            for column, plot in enumerate(row):
                start = column * self.cell
                box = Bbox.from_bounds(start + left, top, self.cell - left - right, height)
                self.boxes.append((plot.ax, box))
                entries = own_entries(plot.drawn) if self.legend == "each" else []
                notes = [note for note in plot.drawn.notes if note not in self.common]
                place = start, self.cell, top + height + below
                ends.append(self._caption(plot.ax, entries, notes, *place))
            depth = max(ends) + 2 * self.pad
        if self.legend == "shared":
            entries = shared_entries(self.every)
            place = 0, self.figure.bbox.width, depth - self.pad
            depth = self._caption(self.figure, entries, self.common, *place) + 2 * self.pad
        self._place(depth - self.pad)

    def _margins(self, plot: _Plot) -> tuple[float, float, float, float]:
        """How far the labels reach left of, below, right of and above the plot."""
        ax, size = plot.ax, self.figure.bbox.size
        width, height = 0.7 * self.cell, plot.height_mm * self.per_mm
        ax.set_position((0.1, 0.1, width / size[0], height / size[1]))
        # The ticks must not change in number once they have been measured.
        for axis in (ax.xaxis, ax.yaxis):
            if axis.get_scale() == "linear" and axis.isDefault_majloc:
                length_mm = (width if axis is ax.xaxis else 1.5 * height) / self.per_mm
                axis.get_major_locator().set_params(nbins=max(3, min(7, length_mm // 11)))  # type: ignore[call-arg]
        # To lift a title over a top axis or a power of ten, Matplotlib measures the whole y axis
        # once more, here and at each saving. A stated `y` spares that where there is neither.
        if not ax.child_axes and 1e-4 < np.abs(ax.get_ylim()).max() < 1e6:
            ax.set_title("", loc="right", y=1)
        words = [*ax.texts, *ax.child_axes]
        outer: Any = ax.get_tightbbox(bbox_extra_artists=words, for_layout_only=True)
        inner = ax.bbox
        return (
            inner.x0 - outer.x0 + self.pad,
            inner.y0 - outer.y0,
            max(outer.x1 - inner.x1, self.pad) + 1.5 * self.pad,
            outer.y1 - inner.y1,
        )

    def _caption(
        self,
        owner: Axes | Figure,
        entries: Sequence[Entry],
        notes: Sequence[str],
        start: float,
        width: float,
        depth: float,
    ) -> float:
        """Add a legend and notes, and return the depth at which they end."""
        room_pt = (width / self.per_mm - 4 * _PAD_MM) * PT_PER_MM
        artists: list[Any] = [legend_below(owner, entries, room_pt)] if entries else []
        if notes:
            words = "\n".join(wrapped(note, room_pt, NOTE_PT, 6) for note in notes)
            style: dict[str, Any] = {"size": NOTE_PT, "color": GREY, "va": "top"}
            artists.append(self.figure.text(0, 0, words, **style, **LITERAL))
        for artist in artists:
            extent, left = artist.get_window_extent(), start + 2 * self.pad
            if owner is self.figure and isinstance(artist, Legend):
                left = (width - extent.width) / 2
            self.captions.append((artist, left, depth + self.pad))
            depth += self.pad + extent.height
        return depth

    def _place(self, height: float) -> None:
        width = self.figure.bbox.width
        self.figure.set_figheight(height / self.figure.dpi)
        for ax, box in self.boxes:
            ax.set_position(
                (box.x0 / width, 1 - box.y1 / height, box.width / width, box.height / height)
            )
        for artist, left, depth in self.captions:
            corner = (left / width, 1 - depth / height)
            if isinstance(artist, Legend):
                artist.set_bbox_to_anchor(corner, self.figure.transFigure)
            else:
                artist.set_position(corner)
