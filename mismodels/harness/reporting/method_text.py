"""A report's paragraph on the experimental setup: machine, versions, limits and seeds."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import Any

from mismodels.harness.cells import FAILED, RunRecord
from mismodels.harness.reporting.numbers import counted, plain
from mismodels.harness.reporting.overview import Overview

_MOST_LISTED = 12
# The settings that a reader needs to repeat a run, beside its time limit and its starts.
_ASKED = ("size", "demand", "require", "then", "include", "exclude", "target")
_SWITCHES = ("presolve", "polish", "warm_start", "relax", "initial", "start_points")


def _listed(items: Iterable[object]) -> str:
    """Join items into an English list: "a", "a and b" or "a, b and c".

    A long list is cut short, and ends with the number of items left out.
    """
    words = list(map(str, items))
    if len(words) > _MOST_LISTED:
        words = [*words[: _MOST_LISTED - 1], f"{len(words) - _MOST_LISTED + 1:,} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def _by_method(overview: Overview, describe: Callable[[RunRecord], str | None]) -> str:
    """Describe in words how one setting varies by method, as in "10 s for a; 60 s for b".

    `describe` gives a run's setting as text. The methods are not named if all have the same.
    """
    labels: dict[str, dict[str, None]] = defaultdict(dict)
    for row in overview.rows:
        if (text := describe(row)) is not None:
            labels[text][row["label"]] = None
    if len(labels) == 1 and len(next(iter(labels.values()))) == len(overview.labels):
        return next(iter(labels))
    parts = [f"{text} for {_listed(own)}" for text, own in labels.items()]
    return "; ".join(parts[:_MOST_LISTED]) + ("; and others" if parts[_MOST_LISTED:] else "")


def _scope(overview: Overview) -> str:
    seeds = sorted(overview.seeds)
    if len(seeds) > 2 and seeds[-1] - seeds[0] == len(seeds) - 1:
        named = f"the seeds {seeds[0]} to {seeds[-1]}"
    else:
        named = f"the {'seed' if len(seeds) == 1 else 'seeds'} {_listed(seeds)}"
    graphs = counted(len(overview.graphs), "graph")
    if 1 < len(overview.families) < len(overview.graphs):
        graphs += f" of {len(overview.families)} families"
    return (
        f"We ran {counted(len(overview.labels), 'method')} for "
        f"{overview.problem.title} on {graphs}, with {named}: "
        f"{counted(len(overview.rows), 'run')} in all."
    )


def _time_limit(row: RunRecord) -> str:
    limit = row["settings"].get("time_limit")
    return "none" if limit is None else f"{plain(limit)} s"


def _starts(overview: Overview) -> str:
    """Describe, for a report, the most start points that each multistart method used in a run."""
    most: dict[str, int] = defaultdict(int)
    for row in overview.rows:
        most[row["label"]] = max(most[row["label"]], row["starts"])
    texts = {label: f"{count:,}" for label, count in most.items() if count > 1}
    return _by_method(overview, lambda row: texts.get(row["label"]))


def _other_settings(row: RunRecord) -> str | None:
    def text(value: Any) -> str:
        if isinstance(value, list | dict):
            short = isinstance(value, list) and len(value) <= _MOST_LISTED
            return ", ".join(map(str, value)) if short else f"{len(value):,} items"
        return str(value)

    settings = row["settings"]
    words = [f"{key} ({text(settings[key])})" for key in _ASKED if settings.get(key) is not None]
    words += [key for key in _SWITCHES if settings.get(key)]
    return _listed(words) if words else None


def _machine(machine: dict[str, Any]) -> str:
    memory = f", {machine['memory_gb']} GB of memory" if machine["memory_gb"] else ""
    cores = counted(machine["cores"] or 1, "logical core")
    return f"{machine['processor']} ({cores}{memory}, {machine['system']})"


def _hardware(rows: list[RunRecord]) -> str:
    recorded = [row for row in rows if row.get("machine")]
    if not recorded:
        return "The machine was not recorded."
    machines = _listed(dict.fromkeys(_machine(row["machine"]) for row in recorded))
    jobs = sorted({row["jobs"] for row in recorded})
    cores = "one core" if jobs == [1] else f"up to {jobs[-1]} cores"
    text = f"Each run had {cores} of {machines}."
    if missing := len(rows) - len(recorded):
        text += f" The machine of {counted(missing, 'run')} was not recorded."
    return text


def _versions(rows: list[RunRecord]) -> str:
    versions: dict[str, dict[str, None]] = defaultdict(dict)
    for row in rows:
        for name, version in row["versions"].items():
            versions[name][version] = None
    return _listed(f"{name} {' or '.join(own)}" for name, own in versions.items())


def _outcomes(overview: Overview) -> str:
    stopped = [row["stopped"] for row in overview.rows]
    counts = {
        "met the time limit": stopped.count("time-limit"),
        "failed": sum(map(stopped.count, FAILED)),
        "had to be skipped": stopped.count("skipped"),
    }
    parts = [f"{counted(count, 'run')} {what}" for what, count in counts.items() if count]
    text = f"In all, {_listed(parts)}." if parts else "No run failed or met its time limit."
    if overview.unfinished:
        text += f" The study is not finished: it lacks {counted(overview.unfinished, 'run')}."
    if overview.disagreements:
        found = counted(len(overview.disagreements), "disagreement")
        return f"{text} Cross-validation found {found}: {_listed(overview.disagreements)}."
    return f"{text} Every set was checked against its graph, and none beats a proven bound."


def method_paragraph(overview: Overview) -> str:
    """Return a report's paragraph on the experimental setup, as plain text.

    It covers the seeds, limits, hardware, software and failures, all taken from the stored runs.
    """
    sentences = [_scope(overview), f"The time limit was {_by_method(overview, _time_limit)}."]
    if starts := _starts(overview):
        sentences.append(f"The number of starts in a run was at most {starts}.")
    if solvers := _by_method(overview, lambda row: row["solver"]):
        sentences.append(f"The solver profile was {solvers}.")
    if others := _by_method(overview, _other_settings):
        sentences.append(f"The other settings were {others}.")
    sentences += [
        _hardware(overview.rows),
        f"The software was {_versions(overview.rows)}.",
        "Times are wall-clock seconds. They include building the model, but not reading the graph.",
        _outcomes(overview),
    ]
    return " ".join(sentences)
