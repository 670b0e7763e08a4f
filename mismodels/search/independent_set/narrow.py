"""The subsolver `tree-decomposition`, for a component of an independent set problem."""

from mismodels.search.decomposition.model import BinaryModel, packing_model
from mismodels.search.decomposition.subsolver import TreeDecomposition
from mismodels.search.independent_set.state import GraphState


class NarrowPacking(TreeDecomposition[GraphState]):
    def model(self) -> BinaryModel:
        return packing_model(self.state.graph, self.state.units)
