"""The subsolver `tree-decomposition`, which solves a narrow component by dynamic programming."""

from mismodels.search.decomposition.model import BinaryModel
from mismodels.search.portfolio.subsolver import S, Steps, Subsolver


class TreeDecomposition(Subsolver[S]):
    """The subsolver that solves a component of small treewidth by dynamic programming.

    A subclass for each kind of problem converts the component to a `BinaryModel`.
    """

    name = "tree-decomposition"

    def model(self) -> BinaryModel:
        """Return this subsolver's component as a packing or covering model of equal optimum."""
        raise NotImplementedError

    def steps(self) -> Steps:
        # Most solves end before this subsolver's first step, and should not wait for the import.
        from mismodels.search.decomposition.branching import DecompositionSearch

        yield from DecompositionSearch(self).steps(self.model())
