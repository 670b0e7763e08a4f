"""Attaching a user's decoder, and map from objective to set weight, to their own formulation."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from mismodels.core.method import Formulation, Options
from mismodels.core.problem_table import problem_named
from mismodels.engine import catalogue
from mismodels.errors import InputError, MisError, unknown
from mismodels.graphs.graph import Graph
from mismodels.graphs.labels import as_mask
from mismodels.runtime.arrays import Array


def _is_covering(entry: Formulation) -> bool:
    return problem_named(entry.problems[0]).is_covering


def _above_half(graph: Graph, x: Array, options: Options) -> Array:
    return x > 0.5


def _built_in_formulation(name: str) -> Formulation:
    if name in catalogue.BUILT_IN:
        if isinstance(entry := catalogue.lookup(name), Formulation):
            return entry
        raise InputError(f"{name} is an algorithm, and has no decoder")
    entries = map(catalogue.lookup, catalogue.BUILT_IN)
    raise unknown("decoder", name, [e.name for e in entries if isinstance(e, Formulation)])


def _with_decoder_of(entry: Formulation, original: Formulation) -> Formulation:
    """Return a copy of a user's formulation that borrows a built-in one's rounding of x to a set.

    It also borrows the reverse map, from a vertex set to x. Those functions get the default options
    of the built-in formulation, `original`, except where the user's has an option of the same name.
    """
    if _is_covering(entry) != _is_covering(original):
        sets = "dominating sets" if _is_covering(entry) else "independent sets"
        raise InputError(
            f"{entry.name} is a model of {sets}, which the decoder of {original.name} does not give"
        )
    defaults = original.settle({})

    def decode(
        graph: Graph, x: Array, options: Options, values: Mapping[str, Any] | None = None
    ) -> Array:
        return original.decoded(graph, x, {**defaults, **options}, values)

    def encode(graph: Graph, chosen: Array, options: Options) -> dict[str, Array]:
        return {"x": original.encode(graph, chosen, {**defaults, **options})["x"]}

    divides_by_weights = entry.weights == "any" and original.weights != "any"
    return replace(
        entry,
        decode=decode,
        decode_values=decode if original.sees_values else None,
        encode=encode,
        weights="positive" if divides_by_weights else entry.weights,
    )


def _names_values(function: Callable[..., Any]) -> bool:
    """Return whether a user's function for rounding x to a vertex set wants the other variables.

    It does if it has a parameter named `values`, after those for the graph and x.
    """
    try:
        return "values" in list(inspect.signature(function).parameters)[2:]
    except ValueError:  # a built-in function with no signature
        return False


def with_decoder(entry: Formulation, decode: str | Callable[..., Any] | None) -> Formulation:
    """Return a copy of a user's formulation with a decoder, which turns a solver's x into a set.

    `decode` is a function, the name of a built-in formulation, or None for the default.
    """
    if decode is None:
        return replace(entry, decode=_above_half) if _is_covering(entry) else entry
    if isinstance(decode, str):
        return _with_decoder_of(entry, _built_in_formulation(decode))
    if not callable(decode):
        raise InputError(
            f"the decoder of {entry.name} must be a function or the name of a built-in "
            f"formulation, not {decode!r}"
        )

    def as_set(
        graph: Graph, x: Array, options: Options, values: Mapping[str, Any] | None = None
    ) -> Array:
        by_label = dict(zip(graph.labels, x.tolist(), strict=True))
        more = {} if values is None else {"values": values}
        try:
            return as_mask(graph, decode(graph, by_label, **more))
        except MisError:
            raise
        except Exception as error:
            raise InputError(f"the decoder of {entry.name} failed: {error!r}") from error

    if _names_values(decode):
        return replace(entry, decode=None, decode_values=as_set)
    return replace(entry, decode=as_set)


def with_claim(entry: Formulation, claim: Callable[..., Any] | None, exact: bool) -> Formulation:
    """Return a copy of a user's formulation that can translate its objective to a set's weight.

    `claim` is the function that gives the optimal set's weight from the model's optimum. It is
    applied to a solver's bound too only if the user declares the formulation `exact`.
    """
    if claim is None:
        return entry if exact else replace(entry, implies=None)
    if not callable(claim):
        raise InputError(f"the claim of {entry.name} must be a function, not {claim!r}")

    def claimed(optimum: Any, graph: Graph, options: Options) -> Any:
        named = options.keys() & list(inspect.signature(claim).parameters)[2:]
        return claim(optimum, graph, **{key: options[key] for key in named})

    return replace(entry, claim=claimed, implies=claimed if exact else None)
