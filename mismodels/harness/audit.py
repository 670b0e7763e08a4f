"""`audit`: a search for the smallest graph on which a formulation, a bound or a cut is wrong."""

import importlib.util
import math
import warnings
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

import numpy as np

from mismodels.api.solve import solve
from mismodels.core.instance import Instance
from mismodels.core.method import Formulation, Method, Options
from mismodels.core.problem_table import problem_named
from mismodels.core.request import Effort, Question, Request, Strategy, check_whole
from mismodels.core.result import Result
from mismodels.engine import catalogue
from mismodels.engine.posing import formulation, pose_for
from mismodels.engine.solve import conclude
from mismodels.engine.solve import solve as solve_request
from mismodels.errors import InputError, Interrupted, UnsupportedError
from mismodels.graphs.graph import Graph, altered, implied, tails
from mismodels.graphs.labels import as_mask
from mismodels.graphs.sets import Sets
from mismodels.harness.claim_check import TOLERANCE, ClaimCheck, Evidence, Finding, shown_apart
from mismodels.harness.comparison import graph_list
from mismodels.harness.cut_check import CutCheck
from mismodels.harness.progress import progress_bar
from mismodels.io.options import GraphSource, Weights
from mismodels.io.reading import read_for, reading_keywords
from mismodels.keywords import checks_keywords
from mismodels.modeling import cut_families
from mismodels.modeling.models import construct
from mismodels.runtime.clock import Clock
from mismodels.runtime.files import PathLike
from mismodels.search.independent_set.bounds.lovasz import Semidefinite
from mismodels.solvers.outcome import SolverInput
from mismodels.solvers.profiles import Profile, load_profile
from mismodels.spelling import spelled

_MODEL_FOR_CUTS = "edge-ilp"  # its LP is the weakest, so it leaves the most to cut
_MOST_TIMEOUTS = 3  # after which a solver is left out, since the graphs only grow
_ATLAS_VERTICES = 7  # as far as networkx's atlas goes
# SCIP must close its gap to well within TOLERANCE, and must not multiply squares out.
_SCIP_OPTIONS = {"limits/gap": 1e-5, "limits/absgap": 1e-6, "expr/pow/expandmaxexponent": 1}
_EVIDENCE: dict[Evidence, str] = {  # from the strongest to the weakest
    "exact": "holds in exact arithmetic",
    "bound": f"holds to {TOLERANCE:.1%} by a global solver's bound",
    "starts": "only withstood many starts, which is no proof",
    "undecided": "is undecided",
}


@dataclass(frozen=True)
class Audit:
    """The result of `audit`: a smallest counterexample, or the evidence that there is none.

    Attributes:
        method: the name of what was audited.
        counterexample: a graph with the fewest vertices on which the claim or a cut fails, or None.
        point: the values of x that show the failure, by label. For an invalid cut they are an
            independent set that violates it. It is None if a solver's bound shows the failure.
        reason: the finding in words, with the strength of its evidence.
        evidence: how certain the finding is. A counterexample is "exact", or "bound" if it relies
            on floating point. Without one, this is the weakest evidence on any graph. From the
            strongest, the kinds are "exact", "bound", "starts" and "undecided".
        counts: for each kind of evidence, the number of graphs on which the claim stood with it.
        undecided: the graphs on which neither a point nor a bound settled the claim.

    Examples:
        >>> import mismodels as mm
        >>> found = mm.audit("qubo", most_vertices=3)
        >>> found.counterexample, found.evidence, found.counts
        (None, 'exact', {'exact': 7})
    """

    method: str
    counterexample: Graph | None
    point: dict[Hashable, Fraction] | None
    reason: str
    evidence: Evidence
    counts: dict[str, int]
    undecided: list[Graph] = field(default_factory=list, repr=False)


def _atlas(most_vertices: int) -> Iterator[Graph]:
    """Yield every graph with up to this many vertices, smallest first."""
    from networkx import graph_atlas_g

    check_whole("most_vertices", most_vertices, 1)
    if most_vertices > _ATLAS_VERTICES:
        raise InputError(
            f"the atlas ends at {_ATLAS_VERTICES} vertices: give larger graphs yourself"
        )
    for number, graph in enumerate(graph_atlas_g()):
        if 0 < len(graph) <= most_vertices:
            yield replace(Graph.from_edges(graph.edges, graph.nodes), name=f"atlas graph G{number}")


def _closed_neighbourhoods(graph: Graph) -> Graph:
    """Return the set-cover instance whose sets are a graph's closed neighbourhoods."""
    owners, elements = (np.r_[own, np.arange(graph.n)] for own in (tails(graph), graph.indices))
    sets = Sets.of(graph.n, owners, elements, graph.labels)
    return altered(implied(graph.labels, sets=sets), name=f"the neighbourhoods of {graph.name}")


def _solvers(named: PathLike | None) -> list[Profile]:
    """Return the solvers to try in turn when testing whether a formulation is correct.

    They are the user's `named` one alone, or else HiGHS, SCIP if it is installed, and SLSQP. Each
    comes as a `Profile` with its options. A solver that cannot take a model refuses it at once.
    """
    if named is not None:
        return [load_profile(named)]
    solvers = [load_profile("highs")]
    if importlib.util.find_spec("pyscipopt"):
        scip = load_profile("scip")
        solvers.append(replace(scip, options=scip.options | _SCIP_OPTIONS))
    return [*solvers, load_profile("slsqp")]


def _unrestricted(method: Formulation) -> Formulation:
    """Return a copy of a formulation with no limits on its numeric options.

    An audit can then try the values at which the formulation is no longer correct.
    """
    free: dict[str, Any] = {"above": -math.inf, "least": -math.inf, "most": math.inf}
    return replace(method, options=tuple(replace(option, **free) for option in method.options))


@dataclass
class _Examiner:
    """Tests on one graph after another whether a formulation or semidefinite bound is correct.

    Attributes:
        timeouts: for each solver, the number of models on which it ran out of time.
        cuts_tested: the number of cuts that have been tested.
    """

    method: Method
    options: Options
    solvers: list[Profile]
    effort: Effort
    timeouts: Counter[str] = field(default_factory=Counter)
    cuts_tested: int = 0

    @property
    def has_cuts(self) -> bool:
        takes_cuts = isinstance(self.method, Formulation) and self.method.takes_cuts
        return takes_cuts and bool(cut_families.chosen(self.options["cuts"]))

    def _cut_finding(self, method: Formulation, instance: Instance) -> Finding:
        check = CutCheck(construct(instance, method, self.options, None), self.effort)
        finding = check.run()
        self.cuts_tested += len(check.tested)
        return finding

    def _bound_finding(self, graph: Graph, best: float) -> Finding:
        """Test that a semidefinite bound, such as Lovász's theta, is valid on one graph.

        It must be at least `best`, the weight of a maximum independent set.
        """
        request = Request(Question(), Strategy(self.method, self.options), self.effort)
        bound = conclude(solve_request(graph, request)).bound
        if bound is None or bound >= best:
            return Finding("undecided" if bound is None else "exact")
        low, weight = shown_apart(bound, best)
        return Finding("exact", f"the bound is {low}, but the best set weighs {weight}")

    def _claim_findings(
        self, method: Formulation, instance: Instance, best: Result
    ) -> Iterator[Finding]:
        """Test that a formulation's optimum on one graph matches the known best set, `best`.

        Yield a `Finding` for each test. A model that asks whether a set of size k exists is tested
        twice: at the best set's size, and at one more.
        """
        assert best.value is not None
        effort, best_set = self.effort, as_mask(instance.core, best.vertices)
        inputs = SolverInput(Clock(), effort.seed, effort.starts or 1, effort.jobs or 1)
        around = range(len(best.vertices), min(len(best.vertices) + 1, instance.core.n) + 1)
        for size in around if method.needs_size else [None]:
            *earlier, last = self.solvers
            solvers = [own for own in earlier if self.timeouts[own.name] < _MOST_TIMEOUTS]
            check = ClaimCheck(construct(instance, method, self.options, size), best.value, size)
            yield check.run(best_set, [*solvers, last], inputs, effort.seconds)
            self.timeouts.update(check.out_of_time)

    def _findings(self, graph: Graph) -> Iterator[Finding]:
        method, effort, kind = self.method, self.effort, problem_named(self.method.problems[0])
        instance = pose_for(method, graph, Question(kind.name))
        if not instance.core.n:
            yield Finding("exact")
            return
        core = instance.core
        best = solve(core, problem=kind.name, jobs=effort.jobs, time_limit=effort.time_limit)
        if best.status != "optimal" or best.value is None:
            yield Finding("undecided")
        elif isinstance(method, Formulation):
            if self.has_cuts:
                yield self._cut_finding(method, instance)
            yield from self._claim_findings(method, instance, best)
        else:
            yield self._bound_finding(core, best.value)

    def __call__(self, graph: Graph) -> Finding:
        """Test on one graph whether a formulation, its cuts or a semidefinite bound is correct.

        Return the `Finding` of the first test that fails or, if none does, the one with the weakest
        evidence.
        """
        try:
            findings = list(self._findings(graph))
        except InputError as error:
            error.args = (f"on {_described(graph)}: {error}",)
            raise
        failures = [finding for finding in findings if finding.failure]
        return failures[0] if failures else max(findings, key=_weakness)


def _weakness(finding: Finding) -> int:
    """Rank the outcome of a formulation's correctness test by how weak its evidence is.

    Exact arithmetic has rank 0. Then come a global solver's bound, many starts of a local solver,
    and no decision.
    """
    return list(_EVIDENCE).index(finding.evidence)


def _counted(number: int, one: str, several: str) -> str:
    return f"1 {one}" if number == 1 else f"{number:,} {several}"


def _described(graph: Graph) -> str:
    vertices, edges = _counted(graph.n, "vertex", "vertices"), _counted(graph.m, "edge", "edges")
    return f"{graph.name} ({vertices}, {edges})"


def _conclusion(name: str, examiner: _Examiner, found: list[tuple[Graph, Finding]]) -> Audit:
    """Summarise a formulation's correctness tests on a series of graphs as an `Audit` result.

    It has the best-supported counterexample, if any, and counts the graphs that passed by their
    kind of evidence.
    """
    stood = Counter(finding.evidence for _, finding in found if not finding.failure)
    kinds = [kind for kind in _EVIDENCE if kind in stood]
    counts = {str(kind): stood[kind] for kind in kinds}
    undecided = [graph for graph, finding in found if finding.evidence == "undecided"]
    if failed := [pair for pair in found if pair[1].failure]:
        graph, finding = min(failed, key=lambda pair: _weakness(pair[1]))
        reason = f"on {_described(graph)}, {finding.failure}"
        return Audit(name, graph, finding.point, reason, finding.evidence, counts, undecided)
    if not found:
        return Audit(name, None, None, "no graph was examined", "undecided", counts)
    parts = "; ".join(f"on {stood[kind]:,} it {_EVIDENCE[kind]}" for kind in kinds)
    among = _counted(len(found), "graph", "graphs")
    reason = f"no counterexample to the claim among {among}: {parts}"
    if examiner.has_cuts and not examiner.cuts_tested:
        reason = f"no cut was found on {among}, so none was tested: try larger graphs"
        return Audit(name, None, None, reason, "undecided", counts, undecided)
    if examiner.has_cuts:
        reason += f"; {_counted(examiner.cuts_tested, 'cut was', 'cuts were')} tested"
    return Audit(name, None, None, reason, kinds[-1], counts, undecided)


def _subject(name: str) -> Method:
    """Look up by name the formulation or semidefinite bound whose correctness is to be tested.

    A formulation's options lose their limits, so that any value can be tested. Raise an error for a
    model that asks whether a set of size k exists, if it does not declare which optimum means yes.
    """
    if isinstance(entry := catalogue.lookup(name), Semidefinite):
        return entry
    model = _unrestricted(formulation(entry))
    if model.needs_size and not (model.claim or model.implies):
        raise UnsupportedError(
            f"{model.name} only decides whether a set of some size exists: register it with a "
            "claim, which says what its optimum means"
        )
    return model


def _is_given(value: Any) -> bool:
    return value is not None and value is not False


def _graphs_to_try(
    method: Method, graphs: Any, most_vertices: int, reading: dict[str, Any]
) -> list[Graph]:
    """Return the graphs on which to search for a counterexample to a formulation, smallest first.

    They are the user's `graphs`, or else all graphs with up to `most_vertices` vertices.
    """
    kind = problem_named(method.problems[0])
    if graphs is None:
        for key in (key for key, value in reading.items() if _is_given(value)):
            warnings.warn(f"{spelled(key)} is ignored, since no graph is given", stacklevel=4)
        family = list(_atlas(most_vertices))
        return list(map(_closed_neighbourhoods, family)) if kind.on_sets else family
    family = [read_for(kind, graph, **reading) for graph in graph_list(graphs)]
    if not any(graph.n for graph in family):
        raise InputError("there is nothing to audit: give at least one graph that has a vertex")
    return sorted(family, key=lambda graph: (graph.n, graph.m))


@checks_keywords
def audit(
    method: str,
    *,
    most_vertices: int = 6,
    graphs: GraphSource | Iterable[GraphSource] | None = None,
    solver: PathLike | None = None,
    starts: int = 50,
    seed: int = 0,
    time_limit: float | None = 10.0,
    jobs: int | None = None,
    weights: Weights | None = None,
    progress: bool = False,
    **options: Any,
) -> Audit:
    """Search for a smallest graph on which a formulation, or a family of cuts, is wrong.

    A formulation claims that its optimum gives the weight of a best set. A small model is solved
    exactly if its variables are integer, or if it is a quadratic on a box or a simplex. Any other
    goes to HiGHS, or to SCIP if that is installed. If no bound settles it, SLSQP runs from many
    starts. A solver that has run out of time on three graphs is not tried on the rest.

    With the option `cuts`, each cut is also tested against every independent set. For the two
    thetas, the claim is that no set weighs more than the bound.

    Args:
        method: the name of a formulation, of a theta, or of a family of cuts. A family is audited
            as the `cuts` of "edge-ilp".
        most_vertices: every graph with up to this many vertices is tried, smallest first. The
            limit is 7.
        graphs: your own graphs, to try in place of those. They may have weights.
        solver: the only solver profile to use.
        starts: the number of starts of a local solver on each graph.
        seed: the seed for those starts, and for the points that separators are given.
        time_limit: in seconds, for each solver on each graph.
        jobs: the number of cores to use. By default, all.
        weights: the vertex weights of your own graphs, as in `read_graph`.
        progress: whether to show a progress bar.
        **options: the formulation's options, which may lie outside their usual ranges here, and
            the keywords of `read_graph`.

    Returns:
        An `Audit`. Its `counterexample` is None if the claim stood on every graph.

    Raises:
        InputError: if `graphs` is empty, an option is wrong, or a builder or separator fails.
        UnsupportedError: if the method is an algorithm with no model.
        Interrupted: on Ctrl-C. The finding so far is in the exception's `result`.

    Examples:
        >>> import mismodels as mm
        >>> found = mm.audit("qubo", penalty=0.5)
        >>> list(found.counterexample.edges()), found.evidence
        ([(0, 1)], 'exact')
    """
    is_family = method not in catalogue.names() and method in cut_families.names()
    if is_family:
        if "cuts" in options:
            raise InputError(f"{method} is a family of cuts already: leave out the option cuts")
        options["cuts"] = method
    entry, effort = (
        _subject(_MODEL_FOR_CUTS if is_family else method),
        Effort(time_limit, seed, starts, jobs),
    )
    name = method if is_family else entry.name
    reading = reading_keywords(options) | {"weights": weights}
    examine = _Examiner(entry, entry.settle(options), _solvers(solver), effort)
    family = _graphs_to_try(entry, graphs, most_vertices, reading)
    found: list[tuple[Graph, Finding]] = []
    # After a failure that relies on a solver, another graph of that size may give an exact one.
    last_size = math.inf
    try:
        with progress_bar("graphs", len(family), progress) as advance:
            for graph in family:
                if graph.n > last_size:
                    break
                found.append((graph, finding := examine(graph)))
                if finding.failure:
                    last_size = -1 if finding.evidence == "exact" else graph.n
                advance()
    except KeyboardInterrupt:
        raise Interrupted(_conclusion(name, examine, found)) from None
    return _conclusion(name, examine, found)
