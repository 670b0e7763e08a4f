"""Imports point one way."""

import re

from tests.oracles import ROOT

LAYERS = [
    "runtime",
    "graphs",
    "formulations solvers",
    "algorithms",
    "proofs",
    "api",
    "harness",
    "cli",
]
RANK = {name: rank for rank, names in enumerate(LAYERS) for name in names.split()}


def test_no_layer_imports_a_later_or_a_parallel_one():
    for layer, rank in RANK.items():
        for path in (ROOT / "mismodels" / layer).rglob("*.py"):
            used = set(re.findall(r"from mismodels\.(\w+)", path.read_text())) - {layer}
            assert not [name for name in used if RANK.get(name, -1) >= rank], path
