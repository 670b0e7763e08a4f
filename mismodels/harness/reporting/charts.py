"""The charts of a report, at the width of a journal's column.

Each method keeps one colour, one dash pattern and one marker in all charts. The markers alone tell
the methods apart, so that the charts can be read in grey.
"""

import contextlib
import io
import math
import re
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import matplotlib
import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullFormatter, PercentFormatter

from mismodels.harness.cells import Contest, RunRecord
from mismodels.harness.reporting import chart_data
from mismodels.harness.reporting.chart_data import INSTANT, Curves
from mismodels.harness.reporting.overview import Overview
from mismodels.runtime.arrays import Array
from mismodels.text import printable

COLUMN_WIDTH = 3.4  # inches, which is 86 mm
_STYLE: Any = {
    "text.parse_math": False,  # a $ in a label is a dollar sign
    "text.usetex": False,
    "svg.hashsalt": "mismodels",
    "pdf.fonttype": 42,  # publishers refuse Type 3 fonts
    "savefig.bbox": None,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.linewidth": 0.6,
    "font.size": 8,
    "legend.fontsize": 7,
    "lines.linewidth": 1,
    "lines.markersize": 4,
    "lines.markeredgewidth": 0.7,
    "grid.linewidth": 0.4,
    "grid.color": "#dddddd",
}
# Okabe and Ito's colours, which colour-blind readers can tell apart, without the palest.
_COLOURS = ("#000000", "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#b87e00", "#3d94c9")
_DASHES = ("-", "--", ":", "-.", (0, (6, 1.5, 1, 1.5, 1, 1.5)))
_MARKERS = "os^DvPX<>ph*"
_NO_DATES = {"svg": {"Date": None, "Creator": None, "Type": None}, "pdf": {"CreationDate": None}}
_LONGEST_LABEL = 40  # characters
_MARKS_ON_A_CURVE = 4


@dataclass(frozen=True)
class Chart:
    """A drawn chart.

    Attributes:
        name: the stem of its files.
        data: the lines of its CSV file, with the headings first.
    """

    name: str
    title: str
    caption: str
    figure: Figure
    data: list[Sequence[Any]]


@contextlib.contextmanager
def _styled() -> Iterator[None]:
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # glyphs that the font lacks
        yield


def rendered(figure: Figure, kind: str) -> bytes:
    """Return a figure as a file of this kind: "pdf", "svg" or "png"."""
    buffer = io.BytesIO()
    with _styled():
        figure.savefig(buffer, format=kind, dpi=300, metadata=_NO_DATES.get(kind))
        figure.set_layout_engine(None)  # the layout is found now, and finding it is slow
    return buffer.getvalue()


def _short(label: str) -> str:
    """Shorten a method's label to fit a legend, by cutting out its middle.

    The end is kept, since the labels of a parameter sweep differ there.
    """
    text, half = printable(label), _LONGEST_LABEL // 2
    return text if len(text) <= _LONGEST_LABEL else f"{text[: half - 1]}…{text[-half:]}"


def _style(place: int) -> dict[str, Any]:
    """Return the colour, dash pattern and marker for the method with this index."""
    colour = _COLOURS[place % len(_COLOURS)]
    hollow = (place + place // len(_MARKERS)) % 2
    return {
        "color": colour,
        "linestyle": _DASHES[place % len(_DASHES)],
        "marker": _MARKERS[place % len(_MARKERS)],
        "markerfacecolor": "white" if hollow else colour,
    }


def _axes(height: float, legend: dict[str, dict[str, Any]]) -> Any:
    """Create a matplotlib figure as wide as a journal's column, and return its axes.

    The legend goes below the axes, and adds to the figure's `height`.
    """
    names = list(map(_short, legend))
    longest = max(map(len, names), default=0)
    columns = 3 if longest <= 9 else 2 if longest <= 20 else 1
    size = COLUMN_WIDTH, height + 0.145 * math.ceil(len(names) / columns)
    figure = Figure(figsize=size, layout="constrained")
    if legend:
        keys = [Line2D([], [], **style) for style in legend.values()]
        spacing = {"handlelength": 3, "columnspacing": 1, "labelspacing": 0.35, "borderpad": 0}
        figure.legend(
            keys, names, loc="outside lower center", ncols=columns, frameon=False, **spacing
        )
    axes = figure.subplots()
    axes.grid()
    axes.set_axisbelow(True)
    return axes


def _logarithmic_x(axes: Any, left: float, right: float) -> None:
    """Give a chart a logarithmic x axis, labelled with plain numbers and not powers of ten."""
    axes.set(xscale="log", xlim=(left, right))
    axes.xaxis.set_major_formatter(plain := FuncFormatter(lambda x, _: f"{x:g}"))
    axes.xaxis.set_minor_formatter(plain if right < 6 * left else NullFormatter())


def _along(
    xs: Sequence[float], ys: Sequence[float], offset: float, logarithmic: bool
) -> tuple[Array, Array]:
    """Return evenly spaced points on a rising step curve, for its markers.

    Each curve has its own `offset` from 0 to 1, so that curves that coincide can be told apart.
    """
    x, y = np.repeat(np.log(xs) if logarithmic else xs, 2)[1:], np.repeat(ys, 2)[:-1]
    length = (x - x[0]) / (x[-1] - x[0]) + y - y[0]
    at = (np.arange(_MARKS_ON_A_CURVE) + offset) / _MARKS_ON_A_CURVE * length[-1]
    marks = np.interp(at, length, x)
    return np.exp(marks) if logarithmic else marks, np.interp(at, length, y)


def profile_figure(
    curves: Curves, labels: list[str], x_label: str, y_label: str, logarithmic: bool = True
) -> Figure:
    """Draw a performance profile or a similar chart, with one step curve for each method.

    A curve is the empirical distribution function of the method's entries in `curves`, such as its
    times on all graphs.
    """
    finite = [x for values in curves.values() for x in values if math.isfinite(x)] or [1.0]
    if logarithmic:
        left, right = min(finite) / 1.1, max(finite) * 1.5
    else:
        left, right = 0.0, 1.08 * max(finite) or 1.0
    styles = {label: _style(labels.index(label)) for label in curves}
    with _styled():
        axes = _axes(2.4, styles)
        for place, (label, values) in enumerate(curves.items()):
            steps = [(left, 0.0), *chart_data.distribution(values)]
            if len(steps) > 1 and steps[1][0] <= left:
                del steps[0]
            xs, ys = zip(*steps, (right, steps[-1][1]), strict=True)
            axes.step(xs, ys, where="post", **styles[label] | {"marker": ""})
            marks = _along(xs, ys, (place + 0.5) / len(curves), logarithmic)
            axes.plot(*marks, **styles[label] | {"linestyle": ""}, zorder=3)
        axes.set(xlim=(left, right), ylim=(-0.03, 1.03), xlabel=x_label, ylabel=y_label)
        if logarithmic:
            _logarithmic_x(axes, left, right)
        axes.yaxis.set_major_formatter(PercentFormatter(1))
    figure: Figure = axes.figure
    return figure


def _profile_data(curves: Curves, x_name: str) -> list[Sequence[Any]]:
    steps = ((label, *step) for label in curves for step in chart_data.distribution(curves[label]))
    return [("method", x_name, "share"), *steps]


def _quality_profile(overview: Overview) -> Iterator[Chart]:
    if curves := chart_data.deviations(overview):
        x_label = "distance from the best known value (%)"
        yield Chart(
            "quality-profile",
            "Quality profile",
            "The share of graphs on which a method's value, averaged over the seeds, is within a "
            "given percentage of the best known value. Higher and further left is better.",
            profile_figure(curves, overview.labels, x_label, "graphs", logarithmic=False),
            _profile_data(curves, "percent_from_best"),
        )


def _time_profiles(overview: Overview) -> Iterator[Chart]:
    times = chart_data.times_to_target(overview.rows)
    ratios = chart_data.time_ratios(times)
    yield Chart(
        "performance-profile",
        "Performance profile",
        "The share of runs in which a method reached the target, within a factor of the quickest "
        "time. Unless one was set, the target is the best value of any run on the graph. Higher "
        "and further left is better.",
        profile_figure(ratios, overview.labels, "time to target, over the quickest", "runs"),
        _profile_data(ratios, "time_ratio"),
    )
    seconds = {label: list(own.values()) for label, own in times.items()}
    yield Chart(
        "time-to-target",
        "Time to target",
        "The share of runs that have reached the target after a given time. Times include building "
        "the model, but not imports or starting worker processes.",
        profile_figure(seconds, overview.labels, "seconds", "runs at the target"),
        _profile_data(seconds, "seconds"),
    )


def _against_control(overview: Overview) -> Iterator[Chart]:
    points = list(chart_data.against_control(overview))
    if not points:
        return
    shown = dict.fromkeys(point[0] for point in points)
    styles = {label: _style(overview.labels.index(label)) | {"linestyle": ""} for label in shown}
    shares = [100.0, *(share for point in points for share in point[2:])]
    limits = min(shares) - 3, max(shares) + 3
    with _styled():
        axes = _axes(3.1, styles)
        axes.axline((100, 100), slope=1, color="#444444", linestyle="--", linewidth=0.7)
        for label, style in styles.items():
            axes.plot(
                *zip(*(point[2:] for point in points if point[0] == label), strict=True), **style
            )
        axes.set(xlim=limits, ylim=limits)
        axes.set(xlabel="control: the same starts with no solver", ylabel="mean over the starts")
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_formatter(PercentFormatter(100, decimals=0))
    yield Chart(
        "mean-against-control",
        "Mean against control",
        "A start's control is the set that the same decoder gets from the same start point with no "
        "solver. Each marker is a graph, in percent of its best known value. A method on the "
        "dashed line adds nothing to its decoder, and one "
        f"{'below' if overview.problem.minimises else 'above'} it does better.",
        axes.figure,
        [("method", "graph", "control_percent", "mean_percent"), *points],
    )


def _improvements(axes: Any, run: RunRecord, column: int, style: dict[str, Any]) -> None:
    """Plot a run's incumbent value (`column` 1) or bound (2) against time, as a step curve.

    The curve goes on to the end of the run, and markers show improvements.
    """
    firsts: dict[float, float] = {}
    for step in chart_data.trace_of(run):
        if step[column] is not None:
            firsts.setdefault(step[column], max(step[0], INSTANT))
    if firsts:
        xs, ys = list(firsts.values()), list(firsts)
        marked = list(range(len(xs) - 1, -1, -math.ceil(len(xs) / 10)))
        xs.append(max(run["seconds"], xs[-1]))
        axes.step(xs, [*ys, ys[-1]], where="post", markevery=marked, **style)


def _value_and_bound(graph: Contest, labels: list[str], stem: str) -> Iterator[Chart]:
    runs = chart_data.first_traces(graph)
    if not runs:
        return
    styles = {run["label"]: _style(labels.index(run["label"])) | {"linestyle": "-"} for run in runs}
    steps = [(run["label"], run["seed"], *s) for run in runs for s in chart_data.trace_of(run)]
    times = [max(t, INSTANT) for t in (*(s[2] for s in steps), *(run["seconds"] for run in runs))]
    with _styled():
        axes = _axes(2.2, styles)
        for run in runs:
            _improvements(axes, run, 1, styles[run["label"]])
            _improvements(axes, run, 2, styles[run["label"]] | {"linestyle": "--"})
        if graph.optimum is not None:
            axes.axhline(float(graph.optimum), color="#444444", linewidth=0.5, zorder=1)
        axes.set(xlabel="seconds", ylabel="value and bound")
        _logarithmic_x(axes, min(times) / 1.3, max(times) * 1.3)
        axes.yaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
    yield Chart(
        f"value-and-bound-{stem}",
        f"Value and bound of each run on {graph.first['graph']}",
        "Each method's first seed. A solid line is its best set and a dashed one its bound. The "
        "thin line is the proven optimum.",
        axes.figure,
        [("method", "seed", "seconds", "value", "bound"), *steps],
    )


def _spread(graph: Contest, stem: str) -> Iterator[Chart]:
    counts = chart_data.start_values(graph)
    if not counts:
        return
    with _styled():
        axes = _axes(0.6 + 0.22 * len(counts), {})
        for y, own in enumerate(counts.values()):
            areas = [3 + 110 * count / own.total() for count in own.values()]
            axes.scatter(list(own), [y] * len(own), areas, _COLOURS[1], alpha=0.7, linewidths=0)
        if graph.optimum is not None:
            axes.axvline(float(graph.optimum), color="#444444", linestyle="--", linewidth=0.7)
        axes.set_yticks(range(len(counts)), list(map(_short, counts)), fontsize=7)
        axes.set(ylim=(len(counts) - 0.4, -0.6), xlabel="value", xmargin=0.08)
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
    lines = [(label, *item) for label, own in counts.items() for item in sorted(own.items())]
    yield Chart(
        f"spread-{stem}",
        f"Values of the starts on {graph.first['graph']}",
        "A dot's area is the share of starts that ended with its value. The dashed line is the "
        "proven optimum.",
        axes.figure,
        [("method", "value", "starts"), *lines],
    )


def overall_charts(overview: Overview) -> list[Chart]:
    """Draw the charts of a benchmark report that cover all graphs, such as performance profiles."""
    return [*_quality_profile(overview), *_time_profiles(overview), *_against_control(overview)]


def graph_charts(overview: Overview) -> Iterator[Chart]:
    """Yield the charts for each of a few graphs: value and bound over time, and start values.

    A chart's file name has its graph's number and name.
    """
    for number, graph in enumerate(chart_data.sample_graphs(overview), 1):
        # LaTeX takes a dot in a file's name for the start of its extension.
        stem = f"{number}-{re.sub(r'[^A-Za-z0-9]+', '-', graph.first['graph'])[:60]}".rstrip("-")
        yield from _value_and_bound(graph, overview.labels, stem)
        yield from _spread(graph, stem)
