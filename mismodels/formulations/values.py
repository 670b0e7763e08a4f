"""The values of all of a model's variables at one point, for a decoder that needs more than x."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

import pyomo.environ as pyo

from mismodels.core.method import Model
from mismodels.runtime.arrays import Array


class Values(Mapping[str, Any]):
    """A mapping from each variable's Pyomo name, such as "u" or "y[3]", to its value.

    The name of an indexed variable alone is a key too, though iteration leaves it out:
    `values["y"]` maps each index of y to its value. Names are relative to the formulation's block,
    so a decoder reads them in the same way when that block is part of a larger model.

    Args:
        block: the model that the formulation's builder returned.
        variables: all the variables of the solved model, in the order of `point`.
        point: the solver's values. Any beyond those of `variables` are ignored.
    """

    def __init__(self, block: Model, variables: Sequence[Any], point: Array) -> None:
        self._block, self._variables, self._point = block, variables, point

    @cached_property
    def _by_identity(self) -> dict[int, float]:
        return dict(zip(map(id, self._variables), self._point.tolist(), strict=False))

    @cached_property
    def _by_name(self) -> dict[str, float]:
        own = self._block.component_data_objects(pyo.Var)
        return {
            variable.getname(fully_qualified=True, relative_to=self._block): self._value(variable)
            for variable in own
        }

    def _value(self, variable: Any) -> float:
        return self._by_identity[id(variable)]

    def __getitem__(self, name: str) -> Any:
        component = self._block.component(name) if isinstance(name, str) else None
        if not isinstance(component, pyo.Var):
            return self._by_name[name]
        if not component.is_indexed():
            return self._value(component)
        return {index: self._value(variable) for index, variable in component.items()}

    def __iter__(self) -> Iterator[str]:
        return iter(self._by_name)

    def __len__(self) -> int:
        return len(self._by_name)
