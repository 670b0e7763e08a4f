"""The map between a formulation's variables x and the vertex sets of an instance."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from pyomo.core.base.set import normalize_index

from mismodels.core.fitting import mended
from mismodels.core.instance import Instance
from mismodels.core.method import Formulation, Options
from mismodels.formulations.values import Values
from mismodels.graphs.graph import Graph, altered, labels_of
from mismodels.runtime.arrays import Array


def indexable(graph: Graph) -> Graph:
    """Return the graph, relabelled by position if Pyomo would confuse two of its labels.

    Pyomo flattens nested tuples in an index, and gives None and Ellipsis meanings of their own.
    """
    if all(type(label) in (int, str) for label in graph.labels):
        return graph
    indices = {normalize_index(label) for label in graph.labels}
    return (
        graph
        if len(indices - {None, (), Ellipsis}) == graph.n
        else altered(graph, labels=range(graph.n))
    )


@dataclass(frozen=True)
class ModelReading:
    """The mapping between a formulation's variables x and the vertex sets of an instance.

    Attributes:
        relaxed: whether the model's integer variables were made continuous.
        unproved_cuts: the families of the model's cuts that were not declared valid.
    """

    instance: Instance
    method: Formulation
    options: Options
    relaxed: bool = False
    unproved_cuts: tuple[str, ...] = ()

    def __deepcopy__(self, memo: object) -> "ModelReading":
        return self

    @property
    def settled(self) -> dict[str, Any]:
        """The values of the options that a formulation declares, as used to build its model.

        The builder's further arguments, the set size and the covering demand, are left out.
        """
        return {option.name: self.options[option.name] for option in self.method.options}

    @property
    def notes(self) -> list[str]:
        """The result's note that no dual bound holds, if unproved cutting planes were added.

        Those are a user's cuts that were not declared valid. Without any, the list is empty.
        """
        if not self.unproved_cuts:
            return []
        names = " and ".join(self.unproved_cuts)
        return [f"the cuts of {names} were not registered as valid, so no bound follows"]

    def decode(self, x: Array, values: Values | None = None) -> Array | None:
        """Decode a model's vertex variables x to a feasible vertex set, or return None.

        `values` holds every variable of the model, for a decoder that asks for them.
        """
        if not self.instance.rules:
            return self._repaired(x, values)
        instance, nearest = self.instance, self.nearest(x)
        if instance.fault(instance.lift(nearest)) is None:
            return nearest
        chosen = self._repaired(x, values)
        return None if chosen is None else mended(instance, chosen, self._shares(x))

    def _repaired(self, x: Array, values: Values | None) -> Array | None:
        instance = self.instance
        graph = instance.core if values is None else indexable(instance.core)
        chosen = self.method.decoded(graph, x, self.options, values)
        if not instance.dominating:
            return chosen
        chosen = (chosen | instance.include) & ~instance.exclude
        if instance.size is not None and instance.fault(chosen) is None:
            return chosen
        return instance.demands.completed(chosen, x, ~instance.exclude)

    def encode(self, chosen: Array) -> dict[str, Array]:
        return self.method.encode(self.instance.core, chosen, self.options)

    def _shares(self, x: Array) -> Array:
        """Rescale a model's vertex variables x so that 0 means out of the solution and 1 in it."""
        none, one = (self.encode(np.full(len(x), flag))["x"] for flag in (False, True))
        share: Array = (x - none) / (one - none)
        if one.sum() <= 1 + 1e-9 < len(x):  # on the simplex, only proportions count
            share = share / (share.max() or 1)
        return share

    def nearest(self, x: Array) -> Array:
        """Round a model's vertex variables x to a vertex mask, which need not be feasible."""
        return self._shares(x) > 0.5

    def answer(self, x: Array) -> list[Hashable] | None:
        """Round a model's vertex variables x to a solution, and return its vertex labels.

        Return None if it is infeasible for the graph problem. Side constraints are not checked.
        """
        answer = self.instance.lift(self.nearest(x), extend=False)
        valid = replace(self.instance, rules=()).fault(answer) is None
        return labels_of(self.instance.source, np.flatnonzero(answer)) if valid else None

    def is_fractional(self, x: Array) -> bool:
        corner = self.encode(self.nearest(x))["x"]
        return bool(np.abs(x - corner).max() > 1e-3 * (np.abs(corner).max() or 1))

    def score(self, objective: float) -> float | None:
        """Convert a formulation's objective value to the vertex set weight that it stands for.

        Return None if the formulation defines no such conversion. The weight is negated for
        covering problems, so that higher is always better.
        """
        if self.method.implies is None:
            return None
        weight = self.method.implies(objective, self.instance.core, self.options)
        return -weight if self.instance.dominating else weight
