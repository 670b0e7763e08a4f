"""The table of problems. Code elsewhere asks a problem's record, and never compares its name."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum
from typing import Literal, TypeAlias

from mismodels.core import validity
from mismodels.errors import unknown
from mismodels.graphs.graph import Graph
from mismodels.runtime.arrays import Array

ProblemName: TypeAlias = Literal["mis", "clique", "vertex-cover", "dominating-set", "set-cover"]


class Family(Enum):
    """The two families into which the package sorts its problems: packing and covering.

    Independent set, clique and vertex cover are solved as maximum weight independent set.
    Domination and set cover are solved as minimum weight covering.
    """

    PACKING = "maximum weight independent set"
    COVERING = "minimum weight covering"


@dataclass(frozen=True, kw_only=True)
class Problem:
    """One problem that users can name.

    Attributes:
        title: its full name in the literature.
        minimises: whether a lighter answer is better.
        check: `(graph, answer, demand)` to the reason why the answer is invalid, or None.
        default_ilp: the formulation that suits the problem when none is named.
        complements_graph: whether the independent set is sought in the complement graph.
        complements_set: whether the answer is the complement of that independent set.
        takes_demand: whether `demand` may ask for more than one chosen neighbour.
        on_sets: whether the vertices are sets, which must cover their elements.
        default_format: the format in which input is read when none is named.
        has_pace_format: whether the PACE challenge defined a solution file for it.
    """

    name: ProblemName
    title: str
    family: Family
    minimises: bool
    check: Callable[[Graph, Array, Array], validity.Fault | None]
    default_ilp: str
    complements_graph: bool = False
    complements_set: bool = False
    takes_demand: bool = False
    on_sets: bool = False
    default_format: str | None = None
    has_pace_format: bool = False

    @property
    def is_packing(self) -> bool:
        return self.family is Family.PACKING

    @property
    def is_covering(self) -> bool:
        return self.family is Family.COVERING

    @property
    def sign(self) -> int:
        """The objective's sense: 1 if the problem maximises the set's weight, and else -1."""
        return -1 if self.minimises else 1

    @property
    def heeds_loops(self) -> bool:
        """Whether self-loops can constrain this problem: true for independent set and vertex cover.

        There `loops="exclude"` bars a vertex with a self-loop from the independent set.
        """
        return self.is_packing and not self.complements_graph


MIS = Problem(
    name="mis",
    title="maximum independent set",
    family=Family.PACKING,
    minimises=False,
    check=validity.adjacent_pair,
    default_ilp="clique-ilp",
)
CLIQUE = Problem(
    name="clique",
    title="maximum clique",
    family=Family.PACKING,
    minimises=False,
    check=validity.non_adjacent_pair,
    default_ilp="clique-ilp",
    complements_graph=True,
)
VERTEX_COVER = Problem(
    name="vertex-cover",
    title="minimum vertex cover",
    family=Family.PACKING,
    minimises=True,
    check=validity.uncovered_edge,
    default_ilp="clique-ilp",
    complements_set=True,
    has_pace_format=True,
)
DOMINATING_SET = Problem(
    name="dominating-set",
    title="minimum dominating set",
    family=Family.COVERING,
    minimises=True,
    check=validity.undominated_vertex,
    default_ilp="domination-ilp",
    takes_demand=True,
    has_pace_format=True,
)
SET_COVER = Problem(
    name="set-cover",
    title="minimum set cover",
    family=Family.COVERING,
    minimises=True,
    check=validity.uncovered_element,
    default_ilp="set-cover-ilp",
    on_sets=True,
    default_format="sets",
    has_pace_format=True,
)
PROBLEMS: dict[str, Problem] = {
    problem.name: problem for problem in (MIS, CLIQUE, VERTEX_COVER, DOMINATING_SET, SET_COVER)
}


def problem_named(name: object) -> Problem:
    """Return the record of a problem, or raise an `InputError` that suggests the right name."""
    if not isinstance(name, str) or name not in PROBLEMS:
        raise unknown("problem", name, PROBLEMS)
    return PROBLEMS[name]
