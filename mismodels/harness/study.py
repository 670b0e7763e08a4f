"""Check the definition of a benchmark study, and expand it into its single runs."""

import itertools
import os
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeAlias

from mismodels.core.problem_table import problem_named
from mismodels.core.request import Effort, Question, check_whole, keywords_of
from mismodels.engine import catalogue
from mismodels.errors import InputError, UnsupportedError, suggestion
from mismodels.graphs.graph import Graph
from mismodels.harness import contenders, study_keys
from mismodels.harness.contenders import FOR_FORMULATIONS, SETTINGS, Contender
from mismodels.harness.study_graphs import Place, read_graphs
from mismodels.harness.study_keys import as_in_a_file, expect, under
from mismodels.harness.trials import Case, Trial
from mismodels.io.source import load
from mismodels.runtime.files import PathLike, packaged
from mismodels.solvers import profiles
from mismodels.spelling import called_from, spelled

StudySource: TypeAlias = PathLike | Mapping[str, Any]

_FIGURES = ("published", "published_mean", "published_effort")
_SHOWN_KEYS = ("name", "label", "effort", *_FIGURES)  # they change no answer


@dataclass(frozen=True)
class Study:
    """A benchmark study: the runs to make, and any published results to compare them with.

    Attributes:
        figures: the published results, by statistic, graph name and method label.
        effort_unit: the unit in which work is counted, such as starts, by method label.
    """

    title: str
    trials: list[Trial] = field(default_factory=list)
    figures: dict[tuple[str, str, str], float] = field(default_factory=dict)
    effort_unit: dict[str, str] = field(default_factory=dict)

    def beside(self, trial: Trial) -> dict[str, Any]:
        """Return the fields that only describe a benchmark run in tables, and affect no result.

        They are the names of its graph, family and method, any results published for it, and the
        unit in which its work is counted.
        """
        graph, label = trial.name, trial.contender.label
        figures = {kind: self.figures.get((kind, graph, label)) for kind in _FIGURES}
        names = {"graph": graph, "family": trial.case.family, "label": label}
        return names | {"effort_unit": self.effort_unit.get(label)} | figures


def shipped() -> list[str]:
    """Return the names of the studies that come with the package."""
    return sorted(path.stem for path in (packaged("instances") / "studies").glob("*.toml"))


def _by_graph(table: Any, names: Collection[str]) -> Iterator[tuple[str, Any]]:
    """Yield (graph name, number) from a table of per-graph numbers in a study's definition.

    A key may leave out the extensions of the graph's file. Raise an error if it matches none of the
    graphs in `names`.
    """
    if not isinstance(table, dict):
        raise InputError("expected a table of graph names and figures")
    for key, figure in table.items():
        expect(as_in_a_file(figure), float)
        matches = [name for name in names if name == key or name.startswith(f"{key}.")]
        if not matches:
            raise InputError(f"the study has no graph {key!r}{suggestion(key, names)}")
        yield from ((name, as_in_a_file(figure)) for name in matches)


def _add_figures(study: Study, entry: dict[str, Any], label: str, names: Collection[str]) -> None:
    """Record in `study` the results that a paper published for a method, to compare with ours.

    They come from `entry`, the method's table in the study's definition, as does the unit in which
    its work is counted. Reports show them beside the runs of the method `label`.
    """
    for kind in _FIGURES:
        with under(kind):
            for name, figure in _by_graph(entry.get(kind, {}), names):
                study.figures[kind, name, label] = figure
    if "effort" in entry:
        with under("effort"):
            expect(entry["effort"], str)
        study.effort_unit[label] = entry["effort"]
    elif "published_effort" in entry:
        raise InputError('published_effort needs its unit, such as effort = "starts"')


def _starts_by_graph(entry: dict[str, Any], names: Collection[str]) -> dict[str, dict[str, Any]]:
    """Read a multistart method's number of start points per graph from a study's definition.

    Return {graph name: {"starts": count}}, which is empty unless the method's `starts` is a table
    by graph.
    """
    if not isinstance(entry.get("starts"), dict):
        return {}
    with under("starts"):
        counts = dict(_by_graph(entry["starts"], names))
        for count in counts.values():
            Effort(starts=count)
    return {name: {"starts": count} for name, count in counts.items()}


@dataclass(frozen=True)
class _Reader:
    """Expands the TOML tables that define a benchmark study into the list of its runs.

    Attributes:
        table: the [study] table, already checked.
        folder: the folder from which relative paths start.
    """

    table: dict[str, Any]
    folder: Path
    from_python: bool

    def _question(self, graph: Graph) -> Question:
        """Build the problem and its constraints from the [study] table, and check them on a graph.

        The keys are added one at a time, so that an error can name the key at fault.
        """
        question = Question(self.table["problem"])
        for key in keywords_of(Question):
            if key in self.table:
                with under(f"study.{key}"):
                    question = replace(question, **{key: self.table[key]})
                    question.pose(graph)
        return question

    def _case(self, name: str, family: str, graph: Graph) -> Case:
        case = Case.of(name, family, graph, self._question(graph))
        if (initial := self.table.get("initial")) is None:
            return case
        with under("study.initial"):
            return case.starting_from(
                self.folder / initial if isinstance(initial, str) else initial
            )

    def _profile(self, solver: Any) -> Any:
        """Load the solver profile that a study names by a path, relative to the study's folder.

        The name of a shipped profile, or a profile object, is returned as it is.
        """
        if not isinstance(solver, str) or solver in profiles.names():
            return solver
        path = self.folder / solver
        profile = profiles.load_profile(path if path.is_file() else solver)
        if profile.kind.through_pyomo and not self.from_python:
            raise InputError(
                "a study cannot run code, so its own profiles cannot name a program to start: "
                "use a shipped profile, such as scip"
            )
        return profile

    def _choices(self, entry: dict[str, Any]) -> dict[str, list[Any]]:
        """Return the values to try for each parameter of a method in a study's definition.

        `entry` is the method's [[method]] table. A parameter with one value gives a list of one.
        """
        method, choices = catalogue.lookup(entry["name"]), {}
        for key, value in entry.items():
            if key in _SHOWN_KEYS or (key == "starts" and isinstance(value, dict)):
                continue
            values = list(value) if isinstance(value, list | range) else [value]
            with under(key):
                expect(values, list)
                if not (method.any_option or contenders.is_own_option(method, key)):
                    study_keys.refuse_keyword(key)
                is_free = self.from_python and study_keys.takes_any_object(key)
                if contenders.is_setting(method, key) and not is_free:
                    values = as_in_a_file(values)
                    for own in values:
                        expect(own, contenders.type_of(key))
                        if key == "size":
                            check_whole(key, own, 0)
            choices[key] = values
        return choices

    def _sweep(self, entry: dict[str, Any], has_twin: bool) -> Iterator[Contender]:
        """Expand a study's [[method]] table into one method per combination of parameter values.

        Each gets a label for reports, which shows the parameters that were given as lists. It shows
        all parameters if this table sets no label and another has the same method (`has_twin`).
        """
        method, choices = catalogue.lookup(entry["name"]), self._choices(entry)
        shows_all = has_twin and "label" not in entry
        shown = [key for key in choices if shows_all or isinstance(entry[key], list | range)]
        shared = {key: self.table[key] for key in FOR_FORMULATIONS if key in self.table}
        shared = {key: value for key, value in shared.items() if contenders.takes(method, key)}
        for combination in itertools.product(*choices.values()):
            chosen = shared | dict(zip(choices, combination, strict=True))
            words = [entry.get("label", entry["name"]), *(f"{key}={chosen[key]}" for key in shown)]
            if "solver" in chosen:
                with under("solver"):
                    chosen["solver"] = self._profile(chosen["solver"])
            yield Contender.of(entry["name"], chosen, " ".join(words))

    def _check_shared_settings(self, listed: Collection[Contender]) -> None:
        for key in FOR_FORMULATIONS:
            is_given = self.table.get(key, False) is not False
            if is_given and not any(contenders.takes(own.method, key) for own in listed):
                raise UnsupportedError(f"study.{key}: the study has no formulation to take it")

    def study(self, title: str, entries: list[dict[str, Any]], place: Place) -> Study:
        with under("study.problem"):
            problem_named(self.table["problem"])
        with under("study.graphs"):
            graphs = read_graphs(self.table, place, self.from_python)
        cases = {name: self._case(name, family, graph) for name, family, graph in graphs}
        study = Study(self.table.get("title", title))
        listed: dict[str, Contender] = {}
        by_graph: dict[str, dict[str, dict[str, Any]]] = {}  # settings by label and graph
        names = [entry.get("name") for entry in entries]
        for number, entry in enumerate(entries, 1):
            with under(f"[[method]] {number}"):
                with under("name"):
                    expect(entry.get("name"), str)
                with under("label"):
                    expect(entry.get("label", ""), str)
                for own in self._sweep(entry, has_twin=names.count(entry["name"]) > 1):
                    if listed.setdefault(own.label, own) is not own:
                        raise InputError(f"{own.label!r} is listed twice: give it a label")
                    _add_figures(study, entry, own.label, cases)
                    by_graph[own.label] = _starts_by_graph(entry, cases)
        self._check_shared_settings(listed.values())
        common = {
            k: v for k, v in self.table.items() if k in SETTINGS and k not in FOR_FORMULATIONS
        }
        study.trials.extend(
            Trial(case, own, seed, common | by_graph[label].get(name, {}))
            for name, case in cases.items()
            for label, own in listed.items()
            for seed in self.table["seeds"]
        )
        return study


def _as_tables(mapping: Mapping[str, Any]) -> Mapping[str, Any]:
    """Convert a study given as a Python mapping to the [study] and [[method]] tables of a file.

    The keys of [study] may stand at the mapping's top level.
    """
    if "study" in mapping:
        return mapping
    keys = {key: value for key, value in mapping.items() if key not in ("method", "methods")}
    return {"study": keys, "method": mapping.get("method", mapping.get("methods"))}


def load_study(source: StudySource, graph_folder: PathLike | None = None) -> Study:
    """Check a benchmark study's definition, read its graphs, and list the runs to make.

    `source` is a TOML file, the name of a shipped study, or a mapping with the keys of such a file.
    """
    advice = f"{spelled('graphs')} names another folder"
    if isinstance(source, Mapping):
        content, path = _as_tables(source), Path("study")
    elif isinstance(source, str | os.PathLike):
        path = Path(source)
        if os.fspath(source) in shipped() and not path.is_file():
            path = packaged("instances") / "studies" / f"{source}.toml"
        content = profiles.parse_toml(load(os.fspath(source) if path == Path(source) else path))
    else:
        raise InputError(f"a study is a file's path or a mapping, not {source!r:.60}")
    from_python = isinstance(source, Mapping)
    place = Place(Path(graph_folder or path.parent), graph_folder is not None, advice)
    with called_from("study file"), under(path.name):
        reader = _Reader(study_keys.study_table(content, from_python), path.parent, from_python)
        return reader.study(path.stem, study_keys.method_tables(content, from_python), place)
