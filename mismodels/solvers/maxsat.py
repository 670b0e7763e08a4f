"""A model on binaries as weighted clauses, in the WCNF format of the MaxSAT Evaluation 2022."""

import importlib.util
import itertools
from collections import Counter

from mismodels.errors import UnsupportedError
from mismodels.solvers.pseudo_boolean import BinaryProgram, Encoded, Terms

Clause = tuple[int, ...]

_MOST_PAIRWISE = 100  # literals of an at-most-one row; solvers find such cliques, but not counters


def _soft_clauses(costs: Terms) -> tuple[dict[Clause, int], int]:
    """Encode a binary objective as weighted soft clauses, and return them with a constant.

    The objective equals that constant plus the weights of the falsified clauses.
    """
    linear = Counter({key[0]: cost for key, cost in costs.items() if len(key) == 1})
    soft: dict[Clause, int] = {}
    for (i, j), cost in ((key, cost) for key, cost in costs.items() if len(key) == 2):
        if cost < 0:  # x_i x_j = x_i - x_i (1 - x_j)
            linear[i] += cost
        soft[-i, -j if cost > 0 else j] = abs(cost)
    units: dict[Clause, int] = {(j if c < 0 else -j,): abs(c) for j, c in linear.items() if c}
    return units | soft, sum(min(cost, 0) for cost in linear.values())


def _weighted_row(literals: list[int], weights: list[int], least: int, top: int) -> list[Clause]:
    if importlib.util.find_spec("pindakaas") is None:
        raise UnsupportedError(
            'a weighted sum in .wcnf needs an encoder: pip install "python-sat[pb]", or write .opb'
        )
    from pysat.pb import PBEnc

    if sum(weights) >= 2**62:
        raise UnsupportedError("a row has too many digits for .wcnf: round them, or write .lp")
    return list(map(tuple, PBEnc.atleast(literals, weights, least, top).clauses))


def _hard_clauses(terms: Terms, least: int, top: int) -> list[Clause]:
    """Encode the pseudo-Boolean constraint sum of `terms` >= `least` as CNF clauses.

    Auxiliary variables are numbered above `top`.
    """
    if any(len(key) > 1 for key in terms):
        raise UnsupportedError(".wcnf cannot hold a quadratic row: write .opb")
    literals = [j if c > 0 else -j for (j,), c in terms.items()]
    least -= sum(min(c, 0) for c in terms.values())
    weights = [min(abs(c), least) for c in terms.values()]
    if least <= 0:
        return []
    if least > sum(weights):
        return [(1,), (-1,)]
    if len(set(weights)) > 1:
        return _weighted_row(literals, weights, least, top)
    needed = -(-least // weights[0])
    if needed == 1:
        return [tuple(literals)]
    if needed == len(literals) - 1 and len(literals) <= _MOST_PAIRWISE:
        return list(itertools.combinations(literals, 2))
    from pysat.card import CardEnc, EncType

    return list(
        map(tuple, CardEnc.atleast(literals, needed, top, None, EncType.kmtotalizer).clauses)
    )


def wcnf(program: BinaryProgram) -> Encoded:
    """Encode a binary program as the hard and soft clauses of a MaxSAT file in WCNF format."""
    soft, constant = _soft_clauses(program.costs)
    top, hard = program.count, dict[Clause, None]()  # cliques that overlap repeat their pairs
    for terms, least in program.rows:
        for clause in _hard_clauses(terms, least, top):
            hard[clause], top = None, max(top, *map(abs, clause), 0)
    weighted = [*(("h", clause) for clause in hard), *((w, clause) for clause, w in soft.items())]
    lines = [f"{weight} {' '.join(map(str, clause))} 0" for weight, clause in weighted]
    count = max((abs(literal) for _, clause in weighted for literal in clause), default=0)
    return Encoded(lines, count, program.offset + program.unit * constant)
