"""One benchmark run of a method on a graph. It gives a record of results even if it fails."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from mismodels.core.forced import forced_mask
from mismodels.core.method import Formulation
from mismodels.core.request import Question, Request, keywords_of
from mismodels.core.result import Result, jsonable
from mismodels.core.rules import digest
from mismodels.core.run import Run
from mismodels.engine import solve as engine
from mismodels.engine.concluding import result_of
from mismodels.errors import CheckError, InputError, Interrupted, UnsupportedError
from mismodels.graphs.graph import Graph, fingerprint, labels_of
from mismodels.harness.cells import RunRecord, mean_of
from mismodels.harness.contenders import Contender
from mismodels.harness.controls import mean_control
from mismodels.harness.machine import describe_machine
from mismodels.harness.warm_up import warm_up
from mismodels.io.solutions import read_solution
from mismodels.modeling import cut_families
from mismodels.notes import kind_of
from mismodels.runtime.clock import Clock
from mismodels.runtime.cores import cores

_NOT_STORED = ("duals", "reduced_costs")  # they have a number for each row of the model


def _read_back(*arguments: Any) -> Any:
    from mismodels.engine.export_maps import read_back  # which loads Pyomo

    return read_back(*arguments)


@dataclass(frozen=True)
class Case:
    """A benchmark instance: a graph, a problem and constraints, checked once for all methods.

    Attributes:
        name: the graph's name in result tables, unique among the compared graphs.
        asked: the constraints and tie-breakers given, as plain data, and any initial set.
        rules_hash: a hash of the side constraints. They refer to vertex attributes, which
            the graph's hash leaves out.
    """

    name: str
    family: str
    graph: Graph
    question: Question
    asked: dict[str, Any]
    rules_hash: str | None

    @staticmethod
    def of(name: str, family: str, graph: Graph, question: Question) -> "Case":
        instance = question.pose(graph)
        asked = {key: getattr(question, key) for key in keywords_of(Question) if key != "problem"}
        for key in ("include", "exclude"):
            asked[key] = labels_of(graph, forced_mask(graph, asked[key], key).nonzero()[0])
        asked["require"] = [rule.text for rule in instance.rules]
        asked["then"] = list(asked["then"])
        if not isinstance(asked["demand"], int | str | None):
            asked["demand"] = instance.demand.tolist()
        given = {key: value for key, value in asked.items() if value not in (None, [])}
        rules_hash = digest(instance.rules) if instance.rules else None
        return Case(name, family, graph, question, given, rules_hash)

    def starting_from(self, initial: Any) -> "Case":
        """Return a copy of this benchmark instance with an initial solution for all methods.

        The solution is read and checked once, and stored as a list of vertex labels.
        """
        instance = self.question.pose(self.graph)
        solution = read_solution(self.graph, initial, _read_back)
        if solution.problem not in (None, instance.problem):
            raise InputError(f"the initial set answers {solution.problem}, not {instance.problem}")
        chosen = solution.answer(instance)
        if fault := instance.fault(chosen):
            raise InputError(f"the initial set is not valid on {self.name}: {fault.reason}")
        labels = labels_of(self.graph, chosen.nonzero()[0])
        return replace(self, asked=self.asked | {"initial": labels})


def _proved_at(result: Result) -> float | None:
    """Return the seconds that a run took to prove optimality or infeasibility, or None."""
    if result.status not in ("optimal", "infeasible"):
        return None
    met = (at for at, *both in result.trace if both == [result.value] * 2)
    return next(met, result.seconds)


def _reason(result: Result) -> str | None:
    """Return a message on why a solve failed or ended with no answer, or else None.

    An error is reported even if it came after a solution was found.
    """
    if "error" in result.details:
        return str(result.details["error"])
    if result.status != "unknown":
        return None
    if result.stopped == "time-limit":
        return "no set was found within the time limit"
    return "no set was found"


@dataclass(frozen=True)
class Trial:
    """A planned benchmark run of one method on one graph with one seed.

    `contender` is the method with its own settings. These override `common`, the settings that all
    compared methods share.
    """

    case: Case
    contender: Contender
    seed: int
    common: dict[str, Any] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return self.case.name

    @property
    def graph(self) -> Graph:
        return self.case.graph

    @property
    def problem(self) -> str:
        return self.case.question.problem

    @cached_property
    def settings(self) -> dict[str, Any]:
        """This benchmark run's keyword arguments for `solve`, except problem, solver and seed."""
        return self.common | self.case.asked | self.contender.settings

    def request(self, **execution: Any) -> Request:
        """Bundle a benchmark run's problem, method and settings as the input of one solve.

        `execution` holds keywords that cannot change the answer, such as jobs and progress.
        """
        own, question = self.contender, self.case.question
        keywords = self.settings | execution | {"solver": own.profile, "seed": self.seed}
        keywords |= {"problem": question.problem, "require": question.require}
        return Request.from_keywords(own.method, own.options, **keywords)

    def _row(self, result: Result, reason: str | None) -> RunRecord:
        return {
            "graph": self.name,
            "family": self.case.family,
            "label": self.contender.label,
            **{key: value for key, value in result.to_dict().items() if key not in _NOT_STORED},
            "hit_rate": result.hit_rate,
            "mean": mean_of(start.value for start in result.starts),
            "control": None,
            "relaxation": None,
            "nodes": result.details.get("nodes"),
            "proved_at": _proved_at(result),
            "gap": None,
            "reason": reason,
            "settings": jsonable(self.settings),
            "graph_hash": fingerprint(self.graph),
            "rules_hash": self.case.rules_hash,
            "code_hash": self.contender.method.code_hash,
            "machine": None,
            "jobs": None,
        }

    def without_answer(self, stopped: str, reason: str) -> RunRecord:
        """Build the result record of a benchmark run that failed or was skipped."""
        own, instance = self.contender, self.case.question.pose(self.graph)
        empty = Run(instance, Clock(), self.seed, name=own.method.name, options=own.options)
        empty.close()
        empty.stopped, empty.seconds = stopped, 0.0
        return self._row(result_of(empty), reason)

    def _afterwards(self, run: Run, result: Result) -> RunRecord:
        """Compute two reference values for a finished benchmark run, outside its measured time.

        `control` is the mean objective value of its start points when they are rounded to solutions
        without a solver. `relaxation` is the LP bound of its model.
        """
        columns, method = {"control": mean_control(run)}, self.contender.method
        implied = result.details.get("implied_value")
        if run.relax and result.stopped == "finished" and implied is not None:
            columns["relaxation"] = float(f"{implied:.9g}")  # the rest is the solver's noise
        elif isinstance(method, Formulation) and result.solver and not result.starts:
            from mismodels.harness.relaxation import relaxation  # which loads Pyomo

            columns["relaxation"] = relaxation(run.instance, method, result.options)
        return columns

    def _attempt(self, execution: dict[str, Any]) -> RunRecord:
        try:
            run = engine.solve(self.graph, self.request(**execution), examined=True)
            if "error" in run.details:  # a user's method failed after it had given a set
                run.stopped = "failed"
                run.notes[:] = [note for note in run.notes if kind_of(note) != "error"]
            result = engine.conclude(run)
            later = self._afterwards(run, result)
        except Interrupted as stop:
            result, later = stop.result, {}
        except CheckError as error:
            return self.without_answer("invalid", str(error))
        except UnsupportedError as error:
            return self.without_answer("skipped", str(error))
        except Exception as error:
            return self.without_answer("failed", str(error) or type(error).__name__)
        return self._row(result, _reason(result)) | later

    def run(self, **execution: Any) -> RunRecord:
        """Warm up, run the method on the graph, and return the row of results.

        `execution` holds keywords that cannot change the answer, such as jobs.
        """
        own, jobs = self.contender, execution.get("jobs")
        cut_families.adopt(own.cuts)
        warm_up(own.method, self.problem, own.profile, 1 if execution.get("scheduler") else jobs)
        return self._attempt(execution) | {"machine": describe_machine(), "jobs": jobs or cores()}
