"""The subsolver `tree-decomposition`, for a component of a covering."""

from mismodels.search.decomposition.model import BinaryModel
from mismodels.search.decomposition.subsolver import TreeDecomposition
from mismodels.search.set_cover.state import CoverState


class NarrowCovering(TreeDecomposition[CoverState]):
    def model(self) -> BinaryModel:
        p = self.state.covering
        return BinaryModel(p.indptr, p.indices, -p.costs, p.demand, p.own, packing=False)
