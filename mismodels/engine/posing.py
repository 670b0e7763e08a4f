"""Building the instance for a method, and refusing whatever the method cannot handle."""

from mismodels.core.instance import Instance
from mismodels.core.method import Formulation, Method
from mismodels.core.request import Question
from mismodels.engine import catalogue
from mismodels.errors import UnsupportedError
from mismodels.graphs.graph import Graph
from mismodels.spelling import spelled

_ADVICE = "use auto or an ILP"


def formulation(name: str | Method) -> Formulation:
    """Look up a formulation by name. Raise `UnsupportedError` if the name is an algorithm's."""
    method = catalogue.lookup(name)
    if not isinstance(method, Formulation):
        raise UnsupportedError(
            f"{method.name} is an algorithm and has no model: use a formulation, such as clique-ilp"
        )
    return method


def _check_problem(method: Method, instance: Instance) -> None:
    if instance.problem in method.problems:
        return
    if instance.kind.is_covering:
        advice = instance.kind.default_ilp
    else:
        advice = spelled("problem", method.problems[0])
    raise UnsupportedError(f"{method.name} cannot solve {instance.problem}: use {advice}")


def _check_rules(method: Method, instance: Instance) -> None:
    if method.rules == "none":
        cause = "its x cannot express" if isinstance(method, Formulation) else "it does not keep"
        raise UnsupportedError(
            f"{method.name} cannot honour rules, since {cause} '{instance.rules[0].text}': "
            f"{_ADVICE}"
        )
    if method.rules != "repairable":
        return
    for rule in instance.rules:
        sums = instance.on_core(rule.sums)
        if (sums.harms if instance.dominating else sums.helps).any():
            raise UnsupportedError(
                f"{method.name} cannot honour '{rule.text}', since its variables could satisfy "
                f"that at a point that is no valid set: {_ADVICE}"
            )


def _check_size(method: Method, instance: Instance) -> None:
    if isinstance(method, Formulation):
        if not method.takes("size"):
            raise UnsupportedError(f"{method.name} cannot honour size: {_ADVICE}")
    elif instance.source.weighted and method.rules != "any":
        raise UnsupportedError(f"{method.name} cannot honour size together with weights: {_ADVICE}")


def pose_for(method: Method, graph: Graph, question: Question) -> Instance:
    """Build the `Instance` for a problem on a graph, and check that `method` can solve it.

    Raise `UnsupportedError` if it does not support the problem, the weights, the side constraints
    or the required size.
    """
    # A vertex of weight 0 cannot improve a set, but it may break a tie.
    instance = question.pose(graph, positive=method.weights == "positive" and not question.then)
    _check_problem(method, instance)
    if graph.weighted and method.weights == "none":
        raise UnsupportedError(
            f"{method.name} cannot honour vertex weights: use {spelled('unweighted', True)}, "
            "or another method"
        )
    if instance.rules:
        _check_rules(method, instance)
    if instance.size is not None:
        _check_size(method, instance)
    return instance
