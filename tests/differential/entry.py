"""How an entry point joins the differential tester.

Every module in this folder that has a dict named `ENTRIES` adds its entries, with no other change:

    def counted(case, rng, effort):
        expect(sum(mm.count_sets(case.graph).values()) == len(case.oracle.all_sets()), "the count")
        yield from ()

    ENTRIES = {"count_sets": Entry(counted, share=2, problems=("mis",), conditions=(), most=12)}
"""

import importlib
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from tests.differential.cases import CONDITIONS, PROBLEMS


class Entry(NamedTuple):
    """An entry point, its share of the cases, and what those cases may hold.

    Attributes:
        ask: a generator function of a case, a random generator and the keywords `seed`, `jobs`
            and `time_limit` in a dict. It asks the package, holds the answer against
            `case.oracle`, and yields each `Result` that it got.
        share: its weight in the draw of an entry. Plain `solve` has 40.
        most: the largest number of vertices.
        may_refuse: whether an `UnsupportedError` is an acceptable answer.
    """

    ask: Callable
    share: float
    problems: tuple = PROBLEMS
    conditions: tuple = CONDITIONS
    most: int = 40
    may_refuse: bool = False


def collect_entries():
    """Return the entries of all the modules in this folder, by name."""
    entries = {}
    for path in sorted(Path(__file__).parent.glob("*.py")):
        if "\nENTRIES = " in path.read_text(encoding="utf-8") and path.stem != "tester":
            own = importlib.import_module(f"tests.differential.{path.stem}").ENTRIES
            assert not entries.keys() & own.keys(), f"{path.name} repeats an entry's name"
            entries |= own
    return entries
