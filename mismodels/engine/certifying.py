"""The interface to the proof checker: making its input from a graph, and converting its verdict."""

import codecs
import contextlib
import gzip
import itertools
import zlib
from collections.abc import Generator, Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from pathlib import Path
from typing import Any

from mismodels.core.instance import Instance, pose
from mismodels.core.problem_table import PROBLEMS, Problem
from mismodels.errors import InputError, MissingFileError, UnsupportedError
from mismodels.graphs.graph import Graph, mask_of
from mismodels.proofs.checker.lines import Invalid, ProofLines
from mismodels.proofs.checker.statement import Given, ProofQuestion, Proved, check
from mismodels.proofs.stating import stated
from mismodels.runtime.arrays import Array
from mismodels.runtime.clock import checkpoint
from mismodels.runtime.files import PathLike, check_writable
from mismodels.runtime.limits import enforce, limit

_CHUNK = 1 << 18  # bytes
_MOST_DIGITS = 400  # in a rule's numbers, which leaves the checker room for their multiples
_LARGEST = 10**_MOST_DIGITS


@dataclass(frozen=True)
class Check:
    """What a proof shows: a set of weight `value`, and that no set is better than `bound`.

    Attributes:
        valid: whether every step of the proof holds. If not, only `reason` is set.
        value: the weight of the proof's set, or None if it gives none.
        bound: the proved limit on the weight of any set.
        optimal: whether the value meets the bound exactly.
        problem: the problem that the proof is for.
        vertices: the labels of the proof's set.
        reason: for an invalid proof, the first line that fails and why.
        conditions: what the proof assumes, by the keywords of `solve`: "size", "include",
            "exclude", "demand", "loops" and "require". It is empty for the plain problem.
        infeasible: whether it shows that no set meets them. There is then no value or bound.
        unconfirmed: the rules whose attributes the graph lacks. The proof holds for the amounts
            and groups that it states for them, which could not be compared with the user's.

    Examples:
        >>> import mismodels as mm
        >>> _ = mm.solve("cycle5", size=3, proof="cycle.proof")
        >>> found = mm.check("cycle5", "cycle.proof")
        >>> found.valid, found.infeasible, found.conditions
        (True, True, {'size': 3})
    """

    valid: bool
    value: float | None = None
    bound: float | None = None
    optimal: bool = False
    problem: str | None = None
    vertices: tuple[Hashable, ...] = ()
    reason: str | None = None
    conditions: dict[str, Any] = field(default_factory=dict, hash=False)
    infeasible: bool = False
    unconfirmed: tuple[str, ...] = ()


def _chunks(path: PathLike) -> Generator[bytes, None, None]:
    """Yield the text of a file, plain or compressed, in pieces that end where a line does."""
    try:
        with Path(path).open("rb") as file:
            packed = file.peek(2)[:2] == b"\x1f\x8b"
            stream, size, most = gzip.open(file) if packed else file, 0, limit("proof")  # noqa: SIM115
            while chunk := stream.read(_CHUNK) + stream.readline(most + 1):
                checkpoint()
                if (size := size + len(chunk)) > most:
                    enforce("proof", size, f"{path} holds at least {size:,} bytes")
                yield chunk.removeprefix(codecs.BOM_UTF8).replace(b"\r\n", b"\n")
    except FileNotFoundError:
        raise MissingFileError(f"no such file: {path}") from None
    except (EOFError, zlib.error, gzip.BadGzipFile):
        raise Invalid("the file is damaged or cut off after this line") from None
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


def _lists(starts: Array, members: Array) -> list[list[int]]:
    numbered = (members + 1).tolist()
    return [numbered[start:end] for start, end in itertools.pairwise(starts.tolist())]


class _Neighbours(Sequence[list[int]]):
    """A graph's adjacency lists for the proof checker, which are built on first use.

    A proof for set cover never reads them, so the graph of intersecting sets need not be built.
    """

    def __init__(self, graph: Graph) -> None:
        self._graph = graph

    @cached_property
    def _made(self) -> list[list[int]]:
        return _lists(self._graph.indptr, self._graph.indices)

    def __len__(self) -> int:
        return self._graph.n

    def __getitem__(self, index: Any) -> Any:
        return self._made[index]


def as_given(graph: Graph) -> Given:
    """Convert a graph to the proof checker's input: adjacency lists and exact weights.

    Each weight becomes the shortest decimal that gives its float.
    """
    floats, looped, sets = graph.weights.tolist(), (graph.looped + 1).tolist(), graph.sets
    exact = {weight: Fraction(repr(weight)) for weight in set(floats)}
    weights = [exact[weight] for weight in floats]
    if sets is None:
        return Given(_lists(graph.indptr, graph.indices), weights, looped)
    elements = _lists(sets.starts, sets.members)
    return Given(_Neighbours(graph), weights, looped, elements, len(sets.elements))


def checked(given: Given, path: PathLike) -> Proved:
    """Check a proof file against a graph, and return the solution and bound that it proves.

    Raise `Invalid` if the proof fails.
    """
    return check(given, _chunks(path))


def stated_problem(path: PathLike) -> Problem | None:
    """Return the problem that a proof names, or None if its first lines cannot be read."""
    if not Path(path).is_file():  # a pipe can be read only once
        return None
    with contextlib.suppress(Invalid, InputError), contextlib.closing(_chunks(path)) as chunks:
        lines = ProofLines(chunks)
        lines.read("mismodels-proof")
        return PROBLEMS.get(" ".join(lines.read("problem")[1:]))
    return None


def _labels(graph: Graph, vertices: Iterable[int]) -> tuple[Hashable, ...]:
    return tuple(graph.labels[v - 1] for v in sorted(vertices))


def _conditions(graph: Graph, question: ProofQuestion) -> dict[str, Any]:
    demand = (
        tuple(question.demand) if len(set(question.demand)) > 1 else max(question.demand, default=1)
    )
    given = {
        "size": question.size,
        "include": _labels(graph, question.include) or None,
        "exclude": _labels(graph, question.exclude) or None,
        "demand": None if demand == 1 else demand,
        "loops": "exclude" if question.loops else None,
        "require": tuple(rule.text for rule in question.rules) or None,
    }
    return {name: value for name, value in given.items() if value is not None}


def in_users_terms(graph: Graph, proved: Proved) -> Check:
    """Convert the proof checker's verdict to a `Check`, with the graph's vertex labels.

    Exact weights and bounds are rounded as they are in a `Result`.
    """
    problem, conditions = proved.question.problem, _conditions(graph, proved.question)
    if proved.bound is None:
        return Check(True, problem=problem, conditions=conditions, infeasible=True)
    instance, value = pose(graph, problem), None
    if proved.vertices is not None:
        value = instance.value(mask_of(graph.n, [v - 1 for v in proved.vertices]))
    optimal = proved.value == proved.bound
    bound = value if optimal else instance.outward(proved.bound, value)
    vertices = _labels(graph, proved.vertices or ())
    return Check(True, value, bound, optimal, problem, vertices, None, conditions)


def check_provable(instance: Instance, path: PathLike) -> None:
    """Raise an error if a proof file cannot be written for this instance at `path`.

    A side constraint may have too many digits for the proof format, or the path may not be a
    writable regular file.
    """
    for rule in map(stated, instance.rules):
        numbers = {x for one in rule.sums for x in (one.limit, *one.amounts.values())}
        if any(max(abs(x.numerator), x.denominator) > _LARGEST for x in numbers):
            cause = f"it has a number of more than {_MOST_DIGITS} digits"
            raise UnsupportedError(f"a proof cannot state the rule '{rule.text}': {cause}")
    if Path(path).exists() and not Path(path).is_file():
        raise InputError(f"cannot write a proof to {path}: it must be a file, to be read back")
    check_writable(path)
