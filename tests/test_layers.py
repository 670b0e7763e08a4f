"""Imports point one way, and the tests are laid out as the package is."""

import ast

import pytest

from tests.oracles import ROOT

PACKAGE = ROOT / "mismodels"
# A folder imports only from earlier rows. Those that share a row know nothing of each other.
LAYERS = [
    ["runtime"],
    ["kernels"],
    ["graphs"],
    ["core"],
    ["io"],
    ["formulations", "solvers"],
    ["search"],
    ["papers", "proofs", "modeling"],
    ["engine"],
    ["api"],
    ["harness"],
    ["cli"],
]
SEARCH = [
    "portfolio",
    "primitives",
    "decomposition",
    "independent_set",
    "set_cover",
    "constrained",
    "small",
]
IO = [
    "edge_rule options",
    "hints",
    "source",
    "grids quoting scanning",
    "cells numbered",
    "attributes",
    "tables",
    "account formats",
    "foreign objects row_writing sample_sets solver_documents",
    "detection solution_writing solver_files",
    "joining",
    "reading solutions",
    "inspection",
]
RANK = {name: rank for rank, names in enumerate(LAYERS) for name in names}


def nodes(folder):
    for path in folder.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            yield path, node


def imported(node):
    if isinstance(node, ast.ImportFrom):
        assert not node.level, "imports are absolute"
        return [f"{node.module}.{alias.name}" for alias in node.names]
    return [alias.name for alias in node.names] if isinstance(node, ast.Import) else []


def folders(parent):
    return {path.relative_to(parent).parts[0] for path in parent.glob("*/**/*.py")}


def test_every_folder_has_its_place():
    assert folders(PACKAGE) == set(RANK)
    assert folders(ROOT / "tests") <= {*RANK, "released", "differential"}


@pytest.mark.parametrize("layer", RANK)
def test_no_layer_imports_a_later_or_a_parallel_one(layer):
    for path, node in nodes(PACKAGE / layer):
        for name in imported(node):
            package, used, *_ = [*name.split("."), None]
            if package == "mismodels" and used != layer:
                assert RANK.get(used, -1) < RANK[layer], f"{path} imports {name}"


def test_the_folders_of_search_import_only_earlier_ones():
    assert folders(PACKAGE / "search") == set(SEARCH)
    for place, folder in enumerate(SEARCH):
        for path, node in nodes(PACKAGE / "search" / folder):
            for name in imported(node):
                if name.startswith("mismodels.search."):
                    assert name.split(".")[2] in SEARCH[: place + 1], f"{path} imports {name}"


def test_the_parts_of_io_import_only_earlier_ones():
    rank = {name: rank for rank, names in enumerate(IO) for name in names.split()}
    for path, node in nodes(PACKAGE / "io"):
        own = path.relative_to(PACKAGE / "io").parts[0].removesuffix(".py")
        for name in imported(node):
            if name.startswith("mismodels.io.") and (used := name.split(".")[2]) != own:
                assert rank[used] < rank[own], f"{path} imports {name}"
