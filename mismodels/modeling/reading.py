"""The map between a formulation's variables x and the vertex sets of an instance."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mismodels.core.fitting import mended
from mismodels.core.method import Formulation, Options
from mismodels.core.problems import Instance
from mismodels.graphs.graph import labels_of
from mismodels.runtime.arrays import Array


@dataclass(frozen=True)
class Reading:
    """How one formulation's x stands for the sets of one instance."""

    instance: Instance
    method: Formulation
    options: Options

    def __deepcopy__(self, memo: object) -> "Reading":
        return self

    @property
    def settled(self) -> dict[str, Any]:
        """The method's own options, without the size and demand that the builder also got."""
        return {option.name: self.options[option.name] for option in self.method.options}

    def decode(self, x: Array) -> Array | None:
        """A valid core set from the values of x in vertex order."""
        if not self.instance.rules:
            return self._repaired(x)
        instance, nearest = self.instance, self.nearest(x)
        if instance.fault(instance.lift(nearest)) is None:
            return nearest
        chosen = self._repaired(x)
        return None if chosen is None else mended(instance, chosen, self._shares(x))

    def _repaired(self, x: Array) -> Array | None:
        instance, graph = self.instance, self.instance.core
        chosen = self.method.decode(graph, x, self.options)
        if not instance.dominating:
            return chosen
        chosen = (chosen | instance.include) & ~instance.exclude
        if instance.size is not None and instance.fault(chosen) is None:
            return chosen
        return instance.demands.completed(chosen, x, ~instance.exclude)

    def encode(self, chosen: Array) -> dict[str, Array]:
        return self.method.encode(self.instance.core, chosen, self.options)

    def _shares(self, x: Array) -> Array:
        """How far each vertex is a member, from 0 to 1."""
        none, one = (self.encode(np.full(len(x), flag))["x"] for flag in (False, True))
        share: Array = (x - none) / (one - none)
        if one.sum() <= 1 + 1e-9 < len(x):  # on the simplex, only proportions count
            share = share / (share.max() or 1)
        return share

    def nearest(self, x: Array) -> Array:
        """The set that x is read as by rounding alone, valid or not."""
        return self._shares(x) > 0.5

    def answer(self, x: Array) -> list[Hashable] | None:
        """The labels of the answer that x rounds to, if that is valid."""
        answer = self.instance.lift(self.nearest(x), extend=False)
        valid = replace(self.instance, rules=()).fault(answer) is None
        return labels_of(self.instance.source, np.flatnonzero(answer)) if valid else None

    def is_fractional(self, x: Array) -> bool:
        corner = self.encode(self.nearest(x))["x"]
        return bool(np.abs(x - corner).max() > 1e-3 * (np.abs(corner).max() or 1))

    def score(self, objective: float) -> float | None:
        """The score of set that an objective value stands for, if the mathematics says."""
        if self.method.implies is None:
            return None
        weight = self.method.implies(objective, self.instance.core, self.options)
        return -weight if self.instance.dominating else weight
