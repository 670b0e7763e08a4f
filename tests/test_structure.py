"""Rules of design that a reading of the source can check."""

import ast
import collections
import functools
import graphlib
import re

from mismodels.cli import commands
from mismodels.core.problem_table import PROBLEMS
from mismodels.engine import catalogue
from mismodels.solvers.backends import BACKENDS
from tests.oracles import ROOT

PACKAGE = ROOT / "mismodels"


@functools.cache
def modules():
    """Each file's syntax tree, by its path inside the package."""
    return {
        path.relative_to(PACKAGE).as_posix(): ast.parse(path.read_text(encoding="utf-8"))
        for path in sorted(PACKAGE.rglob("*.py"))
    }


def places(is_wrong, but=()):
    """Where a node outside the files `but` breaks a rule."""
    return [
        f"{path}:{node.lineno}"
        for path, tree in modules().items()
        if not path.startswith(but)
        for node in ast.walk(tree)
        if is_wrong(node)
    ]


def compares(names):
    def is_wrong(node):
        if not isinstance(node, ast.Compare | ast.MatchValue):
            return False
        return any(isinstance(x, ast.Constant) and x.value in names for x in ast.walk(node))

    return is_wrong


def test_nothing_compares_the_name_of_a_method():
    assert not places(compares(set(catalogue.BUILT_IN)))


def test_nothing_compares_the_name_of_a_problem():
    """The proof checker shares no code with the rest, and so has no use of the table."""
    assert not places(compares(set(PROBLEMS)), but="proofs/checker/")

    def looks_in_a_list_of_names(node):
        if not isinstance(node, ast.Compare):
            return False
        lists = {"PACKING", "DOMINATION", "SET_COVER"}
        return any(isinstance(x, ast.Name) and x.id in lists for x in node.comparators)

    assert not places(looks_in_a_list_of_names)


def test_nothing_compares_the_name_of_a_backend():
    assert not places(compares(set(BACKENDS)))


def test_nothing_branches_on_the_text_of_a_message():
    message = r"(str\((error|failure|warning)\w*\)|note|(\w+\.)?(reason|message))"
    tests_text = re.compile(rf"\b{message}\.(starts|ends)with\(|['\"] (not )?in {message}$")

    def is_wrong(node):
        return isinstance(node, ast.Call | ast.Compare) and tests_text.search(ast.unparse(node))

    assert not places(is_wrong)


def test_a_result_is_made_in_one_place_and_never_edited():
    def makes(node):
        return isinstance(node, ast.Call) and ast.unparse(node.func) == "Result"

    def edits(node):
        is_replace = isinstance(node, ast.Call) and ast.unparse(node.func) == "replace"
        return is_replace and re.search(r"(result|reference)$", ast.unparse(node.args[0]))

    # The second file is the measured short cut of `Solver`.
    assert not places(makes, but=("engine/concluding.py", "engine/repeated.py"))
    assert not places(edits)


def test_only_the_command_line_writes_flags_in_its_messages():
    docstrings = {
        id(node.value) for tree in modules().values() for node in ast.walk(tree)
        if isinstance(node, ast.Expr)
    }  # fmt: skip
    flags = {name for c in commands.commands.values() for p in c.params for name in p.opts}

    def is_wrong(node):
        if not (isinstance(node, ast.Constant) and isinstance(node.value, str)):
            return False
        named = re.findall(r"(?<![\w-])--[a-z][a-z-]*", node.value)
        return id(node) not in docstrings and flags.intersection(named)

    assert not places(is_wrong, but=("cli/", "spelling.py", "runtime/limits.py"))


def imports_of(tree):
    """The files that a module imports, anywhere in it and for any purpose."""
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("mismodels"):
            stem = "/".join(node.module.split(".")[1:])
            for alias in node.names:
                choices = f"{stem}/{alias.name}.py", f"{stem}/{alias.name}/__init__.py"
                choices += f"{stem}.py", f"{stem}/__init__.py"
                yield next(p.lstrip("/") for p in choices if p.lstrip("/") in modules())


def test_no_files_import_each_other_in_a_cycle():
    # The package's own __init__ loads its names on first use, and so imports nothing.
    graph = {path: set(imports_of(tree)) for path, tree in modules().items()} | {"__init__.py": ()}
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) == len(modules())


def test_no_two_classes_share_a_name():
    names = collections.Counter(
        node.name
        for tree in modules().values()
        for node in tree.body
        if isinstance(node, ast.ClassDef) and not node.name.startswith("_")
    )
    assert [name for name, count in names.items() if count > 1] == []
