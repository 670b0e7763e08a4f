"""The tables that summarize a study: over all graphs, for each family, and for each graph."""

from collections.abc import Callable, Sequence

from mismodels.harness.cells import FAILED, Cell, Contest
from mismodels.harness.reporting import numbers
from mismodels.harness.reporting.bound_table import bound_tables
from mismodels.harness.reporting.numbers import MISSING, counted
from mismodels.harness.reporting.overview import Overview
from mismodels.harness.reporting.table import Column, Entry, ReportTable
from mismodels.harness.significance import LEAST_GRAPHS
from mismodels.harness.standings import SHIFT, Standing

_INCOMPLETE = "†"
_MARKS = {
    "*": "every run proved its answer",
    "t": "a run met its time limit",
    "f": "a run failed",
    _INCOMPLETE: "a run gave no set and is not in the mean",
}
_RUN_COUNTS = {"timed_out": "timed out", "failed": "failed", "skipped": "skipped"}
_RUN_COUNTS |= {"no_answer": "no set"}


def _legend(lines: Sequence[Sequence[Entry]]) -> str:
    """Return a caption sentence that explains the superscript marks in these table rows."""
    used = {mark for line in lines for entry in line for mark in entry.marks}
    meanings = [f"{mark} if {meaning}" for mark, meaning in _MARKS.items() if mark in used]
    return f" Marks: {'; '.join(meanings)}." if meanings else ""


def _better(overview: Overview) -> str:
    return "lower is better" if overview.problem.minimises else "higher is better"


def _over_seeds(overview: Overview) -> str:
    return f", averaged over {len(overview.seeds)} seeds" if len(overview.seeds) > 1 else ""


def _ranked(
    table: list[Standing],
    field: str,
    sign: int,
    show: Callable[[list[float | None]], list[str]],
) -> list[Entry]:
    """Format one summary statistic of each benchmarked method as a column, the best in bold.

    `sign` is -1 if lower is better. A mean is never marked as the best if its method gave an answer
    on fewer graphs than another method did.
    """
    values = [getattr(standing, field) for standing in table]
    is_mean = field in ("value", "gap", "deviation")
    most = max(standing.answered for standing in table)
    eligible = [
        value is not None and (standing.answered == most or not (is_mean or field == "seconds"))
        for standing, value in zip(table, values, strict=True)
    ]
    top = max((sign * v for v, able in zip(values, eligible, strict=True) if able), default=None)
    contested = len(table) > 1 and (is_mean or top != 0)
    texts = show(values)
    # Ties are judged by the printed text, so times that print alike count as equal.
    best = texts[values.index(sign * top)] if contested and top is not None else None
    return [
        Entry(
            text,
            bold=able and text == best,
            marks=_INCOMPLETE if is_mean and value is not None and standing.no_answer else "",
        )
        for standing, value, text, able in zip(table, values, texts, eligible, strict=True)
    ]


def _each(show: Callable[[float], str]) -> Callable[[list[float | None]], list[str]]:
    return lambda values: [MISSING if value is None else show(value) for value in values]


def _percentages(shares: list[float | None]) -> list[str]:
    return numbers.alike([None if share is None else 100 * share for share in shares], whole=False)


def _against_baseline(standing: Standing) -> list[Entry]:
    if standing.wins is None:
        return [Entry("baseline"), Entry("")]
    record = Entry(f"{standing.wins}/{standing.ties}/{standing.losses}")
    return [record, Entry(MISSING if standing.p is None else numbers.p_value(standing.p))]


def _standings_table(
    overview: Overview, groups: dict[str, list[Standing]], name: str
) -> ReportTable:
    """Return a table of summary statistics, with a row for each method in each group of graphs.

    Columns that would be empty are left out.
    """
    everyone = [standing for table in groups.values() for standing in table]
    by_family = name == "families"
    whole = numbers.all_whole([v for own in everyone for v in (own.value, own.gap)])
    figures = {
        "value": ("value", overview.problem.sign, lambda values: numbers.alike(values, whole)),
        "gap": ("gap", -1, lambda values: numbers.alike(values, whole)),
        "deviation": ("deviation %", -1, _percentages),
        "best": ("best %", 1, _each(numbers.whole_percent)),
        "proved": ("proved", 1, _each(str)),
        "seconds": ("time (s)", -1, _each(numbers.seconds)),
    }
    del figures["deviation" if by_family else "gap"]
    if by_family and all(standing.gap is None for standing in everyone):
        del figures["gap"]
    counts = [key for key in _RUN_COUNTS if any(getattr(own, key) for own in everyone)]
    columns = [Column("method", is_text=True), *(Column(spec[0]) for spec in figures.values())]
    if overview.baseline is not None:
        columns += [Column("W/T/L"), Column("p")]
    columns += [Column(_RUN_COUNTS[key], group="runs") for key in counts]
    blocks = []
    for group, table in groups.items():
        ranked = [_ranked(table, key, sign, show) for key, (_, sign, show) in figures.items()]
        block: list[list[Entry]] = []
        for standing, *entries in zip(table, *ranked, strict=True):
            line = [Entry(standing.method), *entries]
            if overview.baseline is not None:
                line += _against_baseline(standing)
            line += [Entry(str(getattr(standing, key))) for key in counts]
            if by_family:
                graphs = len(overview.families[group])
                line.insert(0, Entry("" if block else f"{group} ({counted(graphs, 'graph')})"))
            block.append(line)
        blocks.append(block)
    if by_family:
        columns.insert(0, Column("family", is_text=True))
    caption = _standings_caption(overview, list(figures), bool(counts), everyone)
    caption += _legend([line for block in blocks for line in block])
    title = "Each family" if by_family else f"All {counted(len(overview.graphs), 'graph')}"
    if len(overview.graphs) == 1 and not by_family:
        title = "Summary"
    return ReportTable(name, title, caption, columns, blocks, 1 + by_family, names_blocks=by_family)


def _standings_caption(
    overview: Overview, figures: list[str], has_counts: bool, everyone: list[Standing]
) -> str:
    meanings = {
        "value": f"Value is the mean weight of the sets found ({_better(overview)}).",
        "gap": "Gap is their mean distance from the tightest proven bound.",
        "deviation": "Deviation is their mean relative distance from the best known value.",
        "best": "Best is the percentage of graphs on which no method has a better value.",
        "proved": "Proved counts the graphs on which every run proved its answer.",
        "seconds": f"Time is the geometric mean, shifted by {SHIFT:g} s.",
    }
    sentences = [meanings[key] for key in figures]
    if len(overview.seeds) > 1:
        sentences.insert(0, f"The {len(overview.seeds)} seeds on each graph are averaged first.")
    if any(standing.failed or standing.skipped for standing in everyone):
        sentences.append("A run that failed or was skipped counts as its time limit.")
    if overview.baseline is not None:
        sentences.append(
            f"W/T/L counts the graphs won, tied and lost against {overview.baseline}, and p is "
            "from Wilcoxon's two-sided signed-rank test with Holm's correction."
        )
        if any(own.wins is not None and own.p is None for own in everyone):
            sentences.append(f"Fewer than {LEAST_GRAPHS} graphs are too few for a test.")
    if has_counts:
        sentences.append(
            "The columns under runs count single runs; one that timed out may have a set."
        )
    return " ".join(sentences)


def overall_table(overview: Overview) -> ReportTable:
    """Build a report's table of each method's summary statistics over all benchmark graphs."""
    return _standings_table(overview, {"": overview.overall}, "overall")


def family_table(overview: Overview) -> ReportTable:
    """Build a report's table of each method's summary statistics on each family of graphs."""
    return _standings_table(overview, overview.by_family, "families")


def family_values_table(overview: Overview) -> ReportTable:
    """Build a report's table of mean objective values, by graph family (row) and method."""
    whole = numbers.all_whole([own.value for table in overview.by_family.values() for own in table])
    lines = []
    for family, table in overview.by_family.items():
        sign = overview.problem.sign
        entries = _ranked(table, "value", sign, lambda values: numbers.alike(values, whole))
        by_label = {own.method: entry for own, entry in zip(table, entries, strict=True)}
        line = [Entry(family), Entry(str(len(overview.families[family])))]
        lines.append(line + [by_label.get(label, Entry(MISSING)) for label in overview.labels])
    caption = (
        f"Each number is the mean weight of a method's sets over the graphs of a family"
        f"{_over_seeds(overview)} ({_better(overview)}).{_legend(lines)}"
    )
    columns = [Column("family", is_text=True), Column("graphs"), *map(Column, overview.labels)]
    return ReportTable("values", "Mean value by family", caption, columns, [lines], leading=2)


def _marks(cell: Cell) -> str:
    applies = {
        "*": cell.proved,
        "t": cell.count("time-limit"),
        "f": cell.count(*FAILED),
        _INCOMPLETE: cell.unanswered,
    }
    return "".join(mark for mark in applies if applies[mark])


def _values_and_times(graph: Contest, whole: bool) -> dict[str, list[Entry]]:
    """Format each method's objective value and run time on one graph as report table cells.

    The best value is in bold, and so is the least time that reached it.
    """
    cells, contested = graph.cells, len(graph.cells) > 1
    texts = numbers.alike([cell.value for cell in cells.values()], whole)
    times = (cells[label].seconds for label in graph.winners)
    least = min((time for time in times if time is not None), default=None)
    entries = {}
    for (label, cell), text in zip(cells.items(), texts, strict=True):
        won = contested and label in graph.winners
        if cell.value is None:
            value = Entry(cell.why_no_value, won, shade="none")
        else:
            shades = "open" if graph.optimum is None else "short" if cell.mean("gap") else "optimal"
            value = Entry(text, won, _marks(cell), shades)
        ran = cell.count(*FAILED, "skipped") < len(cell.runs)
        time = numbers.seconds(cell.seconds if ran else None)
        entries[label] = [value, Entry(time, won and time == numbers.seconds(least))]
    return entries


def graph_table(overview: Overview) -> ReportTable:
    """Build a report's table of each method's objective value and time, with a row per graph."""
    graphs = overview.graphs.values()
    whole = numbers.all_whole([cell.value for graph in graphs for cell in graph.cells.values()])
    cited = {row["label"] for row in overview.rows if row.get("published") is not None}
    columns = [Column("graph", is_text=True), Column("n"), Column("m"), Column("optimum")]
    for label in overview.labels:
        columns += [Column("value", label), Column("time", label)]
        if label in cited:
            columns.append(Column("paper", label))
    blocks: list[list[list[Entry]]] = []
    for family in overview.families.values():
        blocks.append([])
        for graph in family:
            facts = (graph.first["n"], graph.first["m"], graph.optimum)
            line = [Entry(graph.first["graph"]), *(Entry(numbers.plain(x)) for x in facts)]
            for label, entries in _values_and_times(graph, whole).items():
                line += entries
                if label in cited:
                    line.append(Entry(numbers.plain(graph.cells[label].mean("published"))))
            blocks[-1].append(line)
    lines = [line for block in blocks for line in block]
    size = "n sets and m elements" if overview.problem.on_sets else "n vertices and m edges"
    caption = (
        f"A graph has {size}, and its optimum is given if it was proved. Value is the weight of a "
        f"method's set ({_better(overview)}) and time is in seconds{_over_seeds(overview)}."
    )
    if cited:
        caption += " Paper is the published value."
    bold = "The best value is in bold, and so is the least time that reached it."
    if len(blocks) > len(lines) / 2:  # horizontal lines would mostly separate single rows
        blocks = [lines]
    return ReportTable("graphs", "Each graph", caption + _legend(lines), columns, blocks, 4, bold)


def summary_tables(overview: Overview) -> list[ReportTable]:
    """Return a study's result tables for a paper: overall, by family, by graph, and of bounds.

    The tables by family are left out if every family has only one graph.
    """
    tables = [overall_table(overview)]
    if len(overview.families) < len(overview.graphs):
        tables += [family_values_table(overview), family_table(overview)]
    return [*tables, graph_table(overview), *bound_tables(overview)]
