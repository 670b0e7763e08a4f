"""`compare`: several methods on the same graphs, cross-validated."""

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from mismodels.core.method import Formulation, Method, Option
from mismodels.core.problem_table import ProblemName, problem_named
from mismodels.core.request import Demand, Effort, Question, Then, check_whole, keywords_of
from mismodels.core.rules import Require
from mismodels.engine import catalogue
from mismodels.errors import InputError, Interrupted, KeywordError, UnsupportedError
from mismodels.graphs.graph import Graph
from mismodels.harness import contenders
from mismodels.harness.cells import RunRecord
from mismodels.harness.contenders import EXECUTION, REFUSED, SETTINGS, Contender
from mismodels.harness.cross_validation import cross_validate
from mismodels.harness.graph_lists import default_families, distinct_names
from mismodels.harness.graph_lists import graph_list as graph_list
from mismodels.harness.tables import as_frame
from mismodels.harness.trials import Case, Trial
from mismodels.io.options import KEYWORDS as READING_KEYWORDS
from mismodels.io.options import GraphSource, Loops, Weights
from mismodels.io.reading import read_for
from mismodels.keywords import checks_keywords
from mismodels.runtime.files import PathLike, check_writable
from mismodels.spelling import spelled

if TYPE_CHECKING:
    import pandas as pd

_DEFAULT = (
    "auto", "edge-ilp", "clique-ilp", "heal-li", "harant-p1", "harant-p2", "mplcc1", "mplcc2",
    "pardalos-sphere",
)  # fmt: skip


@dataclass
class Comparison:
    """The finished runs of a comparison of methods, and any contradictions among them.

    `references` are extra runs of an exact method, which only supply bounds and optima.
    """

    rows: list[RunRecord] = field(default_factory=list)
    references: list[RunRecord] = field(default_factory=list)
    disagreements: list[str] = field(default_factory=list)
    interrupted: bool = False

    def frame(self) -> "pd.DataFrame":
        frame = as_frame(self.rows)
        frame.attrs["disagreements"] = self.disagreements
        return frame


def _parse(text: str) -> tuple[Method, dict[str, Any]]:
    """Parse a method's specification, such as `heal-li:power=4:time_limit=5`.

    Return the named method, and a dict of the keywords that follow its name.
    """
    name, *pairs = text.split(":") if isinstance(text, str) else [text]
    method, given = catalogue.lookup(name), dict[str, Any]()
    for key, equals, value in (pair.partition("=") for pair in pairs):
        if not equals:
            raise InputError(f"write a method's options as NAME:KEY=VALUE, not {text!r}")
        is_setting = contenders.is_setting(method, key)
        given[key] = Option(key, contenders.type_of(key)()).accept(value) if is_setting else value
    return method, given


def _contenders(texts: Sequence[str], shared: Mapping[str, Any]) -> list[Contender]:
    """Parse the methods to compare, each given as a text such as `heal-li:power=4`.

    Return a `Contender`, a method with its options, for each. It also gets those keywords of
    `shared` that its method accepts.
    """
    parsed = {text: _parse(text) for text in texts}
    methods = [method for method, _ in parsed.values()]
    untaken = [key for key in shared if not any(contenders.takes(m, key) for m in methods)]
    for key in untaken:
        if key not in SETTINGS:
            options = (option.name for method in methods for option in method.options)
            raise KeywordError("this list of methods", key, {*options, *SETTINGS}, "option")
    listed = []
    for text, (method, given) in parsed.items():
        # A setting that no method takes goes to all, so that they refuse it by name.
        own = {k: v for k, v in shared.items() if contenders.takes(method, k) or k in untaken}
        listed.append(Contender.of(method.name, own | given, text))
    return listed


def method_list(methods: str | Iterable[str] | None, problem: str) -> list[str]:
    """Return the names of the methods to compare: the user's, or the problem's default ones.

    `methods` is a list, a comma-separated text, "all" or None.
    """
    if methods is None and problem_named(problem).is_packing:
        own = (catalogue.lookup(name) for name in catalogue.names() if name in catalogue.registered)
        heuristics = (method for method in own if not isinstance(method, Formulation))
        return [*_DEFAULT, *(method.name for method in heuristics if problem in method.problems)]
    if methods is None or (isinstance(methods, str) and methods == "all"):
        return [name for name in catalogue.names() if problem in catalogue.lookup(name).problems]
    if isinstance(methods, str):
        methods = [name.strip() for name in methods.split(",") if name.strip()]
    if not (listed := list(methods)):
        raise InputError("name at least one method to compare")
    return listed


def _take(keywords: dict[str, Any], names: Iterable[str], methods: list[str]) -> dict[str, Any]:
    """Pop the given `names` from the keyword arguments of a comparison, and return them as a dict.

    A keyword stays if one of the compared `methods` was registered by the user and has an option of
    that name.
    """
    entries = [_parse(text)[0] for text in methods]
    free = [key for key in names if not any(contenders.is_own_option(m, key) for m in entries)]
    return {key: keywords.pop(key) for key in free if key in keywords}


def seed_list(seeds: Any) -> list[int]:
    """Check a list of seeds, and return each of them once."""
    if isinstance(seeds, str) or not isinstance(seeds, Iterable):
        raise InputError(f"seeds must be a list, such as [0, 1, 2], not {seeds!r}")
    listed = list(seeds)
    if not listed:
        raise InputError("the list of seeds is empty")
    for seed in listed:
        check_whole("seed", seed, 0)
    return list(dict.fromkeys(map(int, listed)))


def _seeds(given: Mapping[str, Any]) -> list[int]:
    if "seeds" not in given:
        return seed_list([given.get("seed", 0)])
    if given.get("seed"):
        raise InputError(f"give either {spelled('seed')} or {spelled('seeds')}, and not both")
    return seed_list(given["seeds"])


def _carry_out(trials: list[tuple[Trial, bool]], execution: dict[str, Any]) -> Comparison:
    """Execute the planned runs in order, and check their results against each other.

    A run that is paired with True only supplies a reference bound. Ctrl-C keeps the finished runs.
    """
    done = Comparison()
    try:
        for trial, is_reference in trials:
            row = trial.run(**execution)
            (done.references if is_reference else done.rows).append(row)
            if row["stopped"] == "interrupted":
                raise KeyboardInterrupt
    except KeyboardInterrupt:
        done.interrupted = True
    done.disagreements = cross_validate(done.references + done.rows)
    return done


def run_comparison(
    sources: Sequence[Any],
    graphs: Sequence[Graph],
    methods: list[str],
    keywords: Mapping[str, Any],
    reference: str | None = "auto",
    report: PathLike | None = None,
) -> Comparison:
    """Run each method on each graph with each seed, and check the results against each other.

    `sources` are the inputs that the graphs were read from. `keywords` holds `seeds`, keywords of
    `solve`, and options of the methods.
    """
    shared = dict(keywords)
    for key in _take(shared, REFUSED, methods):
        raise UnsupportedError(f"compare takes no {key}: {REFUSED[key]}")
    question = Question(**_take(shared, keywords_of(Question), methods))
    execution = _take(shared, EXECUTION, methods)
    seeds = _seeds(_take(shared, ("seed", "seeds"), methods))
    effort = Effort(shared.pop("time_limit", 60.0), jobs=execution.get("jobs"))
    initial = shared.pop("initial", None)
    initial = list(initial) if isinstance(initial, Iterator) else initial
    asked = _contenders(methods, shared)
    unasked = reference is not None and reference not in methods
    references = _contenders([reference], {}) if reference and unasked else []
    if report is not None:
        check_writable(report)
    common, trials = {"time_limit": effort.seconds}, []
    names, families = distinct_names(sources, graphs), default_families(sources, graphs)
    for name, family, graph in zip(names, families, graphs, strict=True):
        case = Case.of(name, family, graph, question)
        trials += [(Trial(case, own, seeds[0], common), True) for own in references]
        case = case if initial is None else case.starting_from(initial)
        trials += [(Trial(case, own, seed, common), False) for own in asked for seed in seeds]
    done = _carry_out(trials, execution)
    if report is not None and not done.interrupted:
        from mismodels.harness.reporting.files import write_page

        write_page(report, "Comparison", done.rows, done.disagreements)
    return done


@checks_keywords
def compare(
    graph: GraphSource | Iterable[GraphSource],
    methods: str | Iterable[str] | None = None,
    *,
    problem: ProblemName = "mis",
    reference: str | None = "auto",
    report: PathLike | None = None,
    seeds: Iterable[int] | None = None,
    time_limit: float | None = 60.0,
    size: int | None = None,
    include: Iterable[Hashable] | None = None,
    exclude: Iterable[Hashable] | None = None,
    demand: Demand = None,
    require: Require = None,
    then: Then = None,
    relax: bool | None = None,
    weights: Weights | None = None,
    loops: Loops | None = None,
    **options: Any,
) -> "pd.DataFrame":
    """Run several methods on the same graphs, and check their answers against each other.

    Args:
        graph: a graph or a list of graphs, in any form that `read_graph` takes. A built-in name
            may have lists and ranges, as in "gnp-{50,100}-0.2-{1..5}".
        methods: names, each with any options of its own, as in "heal-li:power=4:solver=highs-slp",
            or "all". By default they are `auto`, eight formulations, and every heuristic from
            `register_method`.
        problem: the problem to solve, as in `solve`.
        reference: the exact method whose bound gives `gap` and `optimum`, or None for no extra
            run. It has a row only if it is among the methods.
        report: the path of an HTML report to write.
        seeds: run every method once with each of these seeds. By default the seed is 0.
        time_limit: the seconds for each run, or None for no limit.
        size, include, exclude, demand, require, then: which sets are valid and which is best, as
            in `solve`. They hold for every method on every graph.
        relax: solve the LP relaxation of each formulation. Algorithms run as they are.
        weights, loops: how to read the graphs, as in `read_graph`.
        **options: the other keywords of `solve` and of `read_graph`, except `proof` and
            `callback`, and options of the methods. Each goes to the methods that can take it.

    Returns:
        A DataFrame with a row for each run, which `summarize` condenses. It has the fields of a
        `Result`, and also `graph`, `family`, `label`, `optimum` and `gap`. `mean` is the mean value
        over a run's starts, and `control` is what the same starts give with no solver. A run that
        failed or was skipped has its `reason`. `frame.attrs["disagreements"]` lists invalid sets,
        and sets that beat a proven bound.

    Raises:
        InputError: if a graph, a method or an option is wrong. Nothing has run by then.
        Interrupted: on Ctrl-C. Its `result` holds the runs that had finished.

    Examples:
        >>> import mismodels as mm
        >>> frame = mm.compare("cycle{5,8}", ["edge-ilp", "min-degree"], seeds=[0, 1], jobs=1)
        >>> frame.groupby("graph")["value"].max().to_dict()
        {'cycle5': 2, 'cycle8': 4}
        >>> len(frame), frame.attrs["disagreements"]
        (8, [])
    """
    listed = method_list(methods, problem)
    reading = _take(options, READING_KEYWORDS, listed)
    named = {"size": size, "include": include, "exclude": exclude, "demand": demand}
    named |= {"require": require, "then": then, "relax": relax, "seeds": seeds}
    keywords = {key: value for key, value in named.items() if value is not None} | options
    keywords |= {"problem": problem, "time_limit": time_limit}
    sources = graph_list(graph)
    graphs = [read_for(problem, own, weights=weights, loops=loops, **reading) for own in sources]
    done = run_comparison(sources, graphs, listed, keywords, reference, report)
    if done.interrupted:
        raise Interrupted(done.frame())
    return done.frame()
