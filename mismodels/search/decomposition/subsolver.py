"""The subsolver `tree-decomposition`, which solves a narrow component by dynamic programming."""

from mismodels.search.decomposition.model import Model
from mismodels.search.portfolio.subsolver import S, Steps, Subsolver


class TreeDecomposition(Subsolver[S]):
    """The subsolver that solves a component of small treewidth by dynamic programming.

    A subclass for each kind of problem converts the component to a `Model`.
    """

    name = "tree-decomposition"

    def model(self) -> Model:
        """Return this subsolver's component as a packing or covering model of equal optimum."""
        raise NotImplementedError

    def steps(self) -> Steps:
        # Most solves end before this subsolver's first step, and should not wait for the import.
        from mismodels.search.decomposition.branching import Search

        yield from Search(self).steps(self.model())
