"""The subsolver `tree-decomposition`, which solves a narrow component by dynamic programming."""

from mismodels.search.decomposition.model import Model
from mismodels.search.portfolio.subsolver import S, Steps, Subsolver


class TreeDecomposition(Subsolver[S]):
    """Each model's subclass says how its state reads as a `Model`."""

    name = "tree-decomposition"

    def model(self) -> Model:
        """Return the model whose optimum is the state's."""
        raise NotImplementedError

    def steps(self) -> Steps:
        # Most solves end before this subsolver's first step, and should not wait for the import.
        from mismodels.search.decomposition.branching import Search

        yield from Search(self).steps(self.model())
