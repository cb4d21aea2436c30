"""What one panel is to show, and the user's options applied to it.

Nothing touches an Axes until every option has been checked.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import Patch
from numpy.typing import ArrayLike

from lifelines_dt._base import InputError, choose, option, plural
from lifelines_dt.plots._layout.axis import AxisQuantity, View, view_of
from lifelines_dt.plots._layout.options import Options, refusal
from lifelines_dt.plots._layout.style import GREY, GUIDE, PALE, Look
from lifelines_dt.restoration import Array

Bounds = tuple[ArrayLike, ArrayLike]

_POINTS, _BAND_KNOTS = 121, 21
# A curve runs this many times past its axis, so that it still spans one that is set afterwards.
_BEYOND, _POINTS_BEYOND = 1000, 60


@dataclass
class PanelSeries:
    """One entry of the legend. `name` is what the options call it, and `detail` follows it."""

    name: str
    detail: str
    look: Look
    plot: Callable[[Axes, Look], Any]  # draws it, and returns the legend's handle
    columns: dict[str, Any] = field(default_factory=dict)
    in_legend: bool = True
    is_line: bool = False

    @property
    def label(self) -> str:
        return self.name + self.detail


class Panel:
    """Start with `axes` or `rows`, then draw. `x` and `y` then hold each axis's scale and range."""

    x: View
    y: View

    def __init__(self, options: Options, ax: Axes | None = None) -> None:
        self.options, self._ax = options, ax
        self.title = self.letter = ""
        self.shown_title: str | None = None  # the CSV keeps `title`, which says what was drawn
        self.series: list[PanelSeries] = []
        self.notes: list[str] = []
        self.row_names: Sequence[str] = ()
        self.extras: list[Callable[[Axes], object]] = []
        self.height_per_width: float | None = None
        self.can_have_bands = self.has_bands = False

    def axes(
        self,
        title: str,
        x: AxisQuantity,
        y: AxisQuantity,
        *,
        log_x: bool = False,
        log_y: bool = False,
    ) -> None:
        self.title = title
        self.x = view_of("x", x, log_x, self.options, self._ax)
        self.y = view_of("y", y, log_y, self.options, self._ax)

    def rows(
        self, title: str, x: AxisQuantity, names: Sequence[str], *, log_x: bool = False
    ) -> None:
        """One named row under another, for `bars` and `dots`."""
        if "ylim" in self.options:
            raise refusal("ylim", "this figure has named rows, and no vertical scale")
        self.title, self.row_names = title, names
        self.x = view_of("x", x, log_x, self.options, self._ax)
        self.y = View(AxisQuantity("name", ""), False, (len(names) - 0.4, -0.6), True)

    def wants_bands(self, usually: bool = True) -> bool:
        """Ask before computing a band. Only a figure that asks takes the option `bands`."""
        self.can_have_bands = True
        asked = self.options.get("bands")
        return usually if asked is None else asked

    def grid(self, points: int = _POINTS) -> Array:
        """Places along the horizontal axis: even on a log one, closer at the start otherwise."""
        low, high = self.x.span
        if self.x.is_log:
            return np.geomspace(low, high, points)
        if not self.x.quantity.is_time:
            return np.linspace(low, high, points)
        start = max(low, 0.0)
        return start + (max(high, start + 1e-9) - start) * np.linspace(0, 1, points) ** 2

    def curve(
        self,
        name: str,
        function: Callable[[Array], ArrayLike],
        look: Look,
        *,
        band: Callable[[Array], ArrayLike] | None = None,
        corners: ArrayLike = (),
        detail: str = "",
    ) -> None:
        """A function of the days, across the axis. `band` gives two rows: lower and upper.

        `corners` are the days on which it jumps or bends.
        """
        shown = self.grid()
        sides = np.outer(np.asarray(corners, dtype=float), [1 - 1e-9, 1]).ravel()
        shown = np.union1d(shown, sides[(sides > shown[0]) & (sides < shown[-1])])
        first, last = shown[shown > 0][[0, -1]]
        reach = np.geomspace(1, _BEYOND, _POINTS_BEYOND)[1:]
        before = (first / reach)[::-2] if shown[0] > 0 else reach[:0]
        days = np.concatenate([before, shown, last * reach])
        bounds = _smoothed(band, days, first, last) if band and self.wants_bands() else None
        self.line(name, days, function(days), look, band=bounds, detail=detail)
        self._list_only(slice(before.size, before.size + shown.size))

    def staircase(self, name: str, days: Array, heights: Array, look: Look) -> None:
        """An empirical curve. It is flat before its first rise, and after it has reached 1."""
        after = [_BEYOND * max(days[-1], self.x.span[1])] if heights[-1] > 1 - 1e-9 else []
        before = min(days[0], self.x.span[0]) / _BEYOND
        ends = [heights[-1]] * len(after)
        self.line(name, np.r_[before, days, after], np.r_[heights[0], heights, ends], look)
        self._list_only(slice(1, 1 + days.size))

    def line(
        self,
        name: str,
        x: ArrayLike,
        y: ArrayLike,
        look: Look,
        *,
        band: Bounds | None = None,
        steps: bool = False,
        markers: bool | Sequence[int] = False,
        in_legend: bool = True,
        detail: str = "",
    ) -> None:
        """`markers` marks every point, or those at these positions."""
        band = self._allowed(band)

        def plot(ax: Axes, look: Look) -> Any:
            marked: Any = None if markers is True else list(markers or ()) or None
            if look.is_marked and not markers:
                marked = look.spacing
            (handle,) = ax.plot(
                x,
                y,
                color=look.colour,
                linestyle=look.dashes,
                linewidth=look.width_pt,
                drawstyle="steps-post" if steps else "default",
                marker=look.marker if markers or look.is_marked else "",
                markevery=marked,
                markersize=3.2,
                markerfacecolor=look.colour if markers else "white",
                markeredgewidth=0.7,
            )
            if band is not None:
                step: Any = "post" if steps else None
                ax.fill_between(x, *band, color=look.colour, alpha=0.13, linewidth=0, step=step)
            return handle

        columns = self._columns(x, y, band)
        self.series.append(PanelSeries(name, detail, look, plot, columns, in_legend, is_line=True))

    def points(
        self,
        name: str,
        x: ArrayLike,
        y: ArrayLike,
        look: Look,
        *,
        size_pt: float = 3.2,
        hollow: bool = False,
        labels: Sequence[str] | None = None,
        in_legend: bool = True,
        detail: str = "",
    ) -> None:
        """`labels` say in the CSV what each point is."""

        def plot(ax: Axes, look: Look) -> Any:
            return ax.plot(x, y, markersize=size_pt, **_marker(look, hollow))[0]

        columns = self._columns(x, y) | ({} if labels is None else {"label": np.asarray(labels)})
        self.series.append(PanelSeries(name, detail, look, plot, columns, in_legend))

    def area(self, name: str, x: ArrayLike, band: Bounds, look: Look) -> None:
        """A band with no line of its own."""

        def plot(ax: Axes, look: Look) -> Any:
            return ax.fill_between(x, *band, color=look.colour, alpha=0.25, linewidth=0)

        if self._allowed(band):
            columns = self._columns(x, np.full(np.shape(x), np.nan), band)
            self.series.append(PanelSeries(name, "", look, plot, columns))

    def rug(self, name: str, x: ArrayLike, look: Look) -> None:
        """Marks along the foot of the plot, which have no height of their own."""
        heights = np.full(np.shape(x), 0.045)

        def plot(ax: Axes, look: Look) -> Any:
            size_pt, foot = 7 if look.marker == "|" else 4, ax.get_xaxis_transform()
            return ax.plot(x, heights, ms=size_pt, transform=foot, **_marker(look, True))[0]

        self.series.append(PanelSeries(name, "", look, plot, self._columns(x, heights * np.nan)))

    def histogram(self, name: str, edges: ArrayLike, heights: ArrayLike) -> None:
        left, right = np.asarray(edges)[:-1], np.asarray(edges)[1:]

        def plot(ax: Axes, look: Look) -> Any:
            fill: dict[str, Any] = {"facecolor": look.colour, "edgecolor": GREY, "linewidth": 0.4}
            return ax.bar(left, heights, right - left, align="edge", **fill)

        columns = self._columns(left, heights) | {f"{self.x.quantity.column}_end": right}
        self.series.append(PanelSeries(name, "", Look(PALE, is_backdrop=True), plot, columns))

    def bars(
        self,
        name: str,
        rows: Sequence[int],
        values: ArrayLike,
        look: Look,
        hatch: str = "",
        *,
        start: ArrayLike = 0.0,
    ) -> None:
        """A bar from `start` to its value on each of `rows`."""

        def plot(ax: Axes, look: Look) -> Any:
            fill: dict[str, Any] = {"facecolor": look.colour, "edgecolor": "white", "hatch": hatch}
            bars = ax.barh(rows, np.subtract(values, start), 0.7, start, linewidth=0, **fill)
            return bars if len(rows) else Patch(linewidth=0, **fill)

        columns = self._columns(values, [self.row_names[i] for i in rows])
        if np.any(start):
            columns["start"] = np.broadcast_to(start, len(rows))
        self.series.append(PanelSeries(name, "", look, plot, columns))

    def dots(
        self,
        name: str,
        rows: Sequence[int],
        values: ArrayLike,
        look: Look,
        *,
        interval: Bounds | None = None,
        shift: float = 0.0,
        hollow: bool = False,
        detail: str = "",
    ) -> None:
        """A value on each of `rows`, with its interval. `shift` makes room for a second series."""
        heights, interval = np.asarray(rows) + shift, self._allowed(interval)

        def plot(ax: Axes, look: Look) -> Any:
            if interval is not None:
                ends = np.clip(np.asarray(interval, float), 1e-30 if self.x.is_log else -1e30, 1e30)
                ax.hlines(heights, *ends, color=look.colour, linewidth=1.0)
            return ax.plot(values, heights, markersize=4, **_marker(look, hollow))[0]

        columns = self._columns(values, [self.row_names[i] for i in rows], interval)
        self.series.append(PanelSeries(name, detail, look, plot, columns))

    def guide(self, name: str = "", *, x: float | None = None, y: float = 0.0) -> None:
        """A reference line, vertical if `x` is given."""

        def plot(ax: Axes, look: Look) -> Any:
            pen: dict[str, Any] = {"color": look.colour, "ls": look.dashes, "lw": look.width_pt}
            return ax.axhline(y, **pen) if x is None else ax.axvline(x, **pen)

        self.series.append(PanelSeries(name, "", GUIDE, plot))

    def then(self, change: Callable[[Axes], object]) -> None:
        """Anything else that Matplotlib can do, such as ticks. It runs after the series."""
        self.extras.append(change)

    def note(self, text: str) -> None:
        """A line of small print under the plot."""
        if text not in self.notes:
            self.notes.append(text)

    def note_filter(self, conditions: Sequence[str]) -> None:
        """Say which records were kept, so that a part is not taken for the whole."""
        if conditions:
            self.note(f"Only records where {' and '.join(conditions)}.")

    def numbers(self) -> pd.DataFrame:
        """All that is drawn, one row a point."""
        tables = [
            pd.DataFrame({"panel": self.title, "series": each.label, **each.columns})
            for each in self.series
            if each.columns
        ]
        if not tables:
            return pd.DataFrame(columns=["panel", "series", *self._columns([], [])])
        return pd.concat(tables, ignore_index=True)

    def _list_only(self, kept: slice) -> None:
        """The CSV leaves out the part of the last line that runs on past the axis."""
        added = self.series[-1]
        added.columns = {column: values[kept] for column, values in added.columns.items()}

    def _allowed(self, band: Bounds | None) -> Bounds | None:
        if band is None or not self.wants_bands():
            return None
        self.has_bands = True
        return band

    def _columns(self, x: Any, y: Any, bounds: Bounds | None = None) -> dict[str, Any]:
        columns = {self.x.quantity.column: np.asarray(x), self.y.quantity.column: np.asarray(y)}
        if bounds is not None:
            columns["lower"], columns["upper"] = map(np.asarray, bounds)
        return columns


def _smoothed(band: Callable[[Array], ArrayLike], days: Array, first: float, last: float) -> Bounds:
    """A band takes thousands of curves a point, so it is computed on a few days only."""
    from scipy.interpolate import PchipInterpolator  # slow to import, and a plan has no band

    reach = np.array([2, 5, 20, _BEYOND])
    knots = np.r_[first / reach[::-1], np.geomspace(first, last, _BAND_KNOTS), last * reach]
    smooth = PchipInterpolator(np.log(knots), np.asarray(band(knots)), axis=1)
    lower, upper = smooth(np.log(np.clip(days, knots[0], knots[-1]))) * (days > 0)
    return lower, upper


def _marker(look: Look, hollow: bool) -> dict[str, Any]:
    return {
        "linestyle": "",
        "marker": look.marker,
        "color": look.colour,
        "markerfacecolor": "none" if hollow else look.colour,
        "markeredgewidth": 0.7,
    }


def apply_options(panels: Sequence[Panel], options: Options) -> None:
    _refuse_what_cannot_apply(panels, options)
    # Colours come first, since both options go by the names that the figure gives.
    if "colours" in options:
        _recolour(panels, options["colours"])
    if "labels" in options:
        _relabel(panels, options["labels"])
    if "title" in options:
        _retitle(panels, options["title"])
    if first := options.get("letters"):
        _letter(panels, str(first))
    if options.get("notes") is False:
        for panel in panels:
            panel.notes.clear()


def _refuse_what_cannot_apply(panels: Sequence[Panel], options: Options) -> None:
    views = [view for panel in panels for view in (panel.x, panel.y)]
    if "time_axis" in options and not any(view.quantity.is_time for view in views):
        raise refusal("time_axis", "this figure has no time axis whose scale can change")
    if "bands" in options and not any(panel.can_have_bands for panel in panels):
        raise refusal("bands", "this figure has no bands")
    if options.get("bands") and not any(panel.has_bands for panel in panels):
        raise refusal("bands", "this result holds no intervals to draw")
    listed = [each for panel in panels for each in panel.series if each.name and each.in_legend]
    if options.get("legend", "none") != "none" and not listed:
        raise refusal("legend", "this figure has nothing to put in a legend")


def _by_name(panels: Sequence[Panel], name: str, given: Any, known: list[str]) -> dict[str, Any]:
    if isinstance(given, Mapping):
        # A name may also be typed as the legend shows it, with its counts.
        whole = {each.label: each.name for panel in panels for each in panel.series}
        what = f"name in {option(name)}"
        return {whole.get(key) or choose(what, key, known): value for key, value in given.items()}
    if len(given) < len(known) or (name == "labels" and len(given) > len(known)):
        raise InputError(
            f"{option(name)} has {plural(len(given), 'value')}, and the figure shows "
            f"{len(known)}: {'; '.join(known)}. Give one for each, or give them by name."
        )
    return dict(zip(known, given, strict=False))


def _names(series: Iterable[PanelSeries]) -> list[str]:
    return list(dict.fromkeys(each.name for each in series if each.name))


def _recolour(panels: Sequence[Panel], given: Any) -> None:
    """Records, histograms and guides keep their colours, unless they are named."""
    every = [each for panel in panels for each in panel.series]
    main = [each for each in every if not each.look.is_backdrop]
    if isinstance(given, Mapping):
        colours = _by_name(panels, "colours", given, _names(every))
    elif isinstance(given, list):
        colours = _by_name(panels, "colours", given, _names(e for e in main if not e.look.follows))
    else:
        colours = dict.fromkeys(_names(main or every), given)
    for each in every:
        if (colour := colours.get(each.name, colours.get(each.look.follows))) is not None:
            each.look = replace(each.look, colour=colour, is_chosen=True)


def _relabel(panels: Sequence[Panel], given: Any) -> None:
    labels = _by_name(panels, "labels", given, _names(e for panel in panels for e in panel.series))
    for panel in panels:
        listed = {each.name for each in panel.series if each.in_legend}
        for each in (each for each in panel.series if each.name in labels):
            if each.in_legend or each.name not in listed:
                # The star of a sparse group is a caution, and stays.
                each.detail, each.in_legend = "*" if each.detail.startswith("*") else "", True
            each.name = labels[each.name]


def _retitle(panels: Sequence[Panel], given: Any) -> None:
    titles = [given] * len(panels) if isinstance(given, str) else given
    if len(titles) != len(panels):
        raise InputError(
            f"{option('title')} has {plural(len(titles), 'value')}, and the figure has "
            f"{plural(len(panels), 'panel')}. Give one for each, or one for all."
        )
    for panel, title in zip(panels, titles, strict=True):
        panel.shown_title = title


def _letter(panels: Sequence[Panel], first: str) -> None:
    for position, panel in enumerate(panels):
        letter = chr(ord(first) + position)
        if not letter.isalpha():
            raise InputError(f"{option('letters')}: the letters run out. Start before {first}.")
        panel.letter = f"({letter})"
