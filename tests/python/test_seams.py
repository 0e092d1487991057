"""What keeps a new model to its own files. `make lint` checks the direction of imports."""

import ast
from collections import defaultdict
from pathlib import Path

import pytest
import rqmc as rq
from rqmc._graph import node

SOURCE = Path(rq.__file__).parent
TREES = {path.relative_to(SOURCE): ast.parse(path.read_text()) for path in SOURCE.rglob("*.py")}
NAMED_TUPLES = {"_replace", "_asdict", "_fields", "_make"}


def package(path):
    return path.parts[0]


def is_private(name):
    return name.startswith("_") and not name.endswith("__") and name not in NAMED_TUPLES


def test_no_private_member_is_read_from_another_package():
    """A subclass may use what it inherits."""
    homes, reads = defaultdict(set), []
    for path, tree in TREES.items():
        for part in ast.walk(tree):
            if isinstance(part, ast.FunctionDef | ast.ClassDef):
                homes[part.name].add(package(path))
            elif isinstance(part, ast.Name) and isinstance(part.ctx, ast.Store):
                homes[part.id].add(package(path))
            elif isinstance(part, ast.Attribute) and isinstance(part.ctx, ast.Store):
                homes[part.attr].add(package(path))
            elif isinstance(part, ast.Attribute) and is_private(part.attr):
                if ast.unparse(part.value) not in ("self", "cls", "super()", "sys"):
                    reads.append((path, part.lineno, part.attr))
            elif isinstance(part, ast.ImportFrom) and part.module:
                reads += [(path, part.lineno, a.name) for a in part.names if is_private(a.name)]
    assert len(reads) > 50
    assert [read for read in reads if package(read[0]) not in homes[read[2]]] == []


def test_nothing_asks_for_a_models_class():
    kinds = {name for name in rq.__all__ if rq.Model in getattr(vars(rq)[name], "__mro__", ())[1:]}
    assert "Heston" in kinds
    for path, tree in TREES.items():
        made = {call.func for call in ast.walk(tree) if isinstance(call, ast.Call)}
        names = {part.id for part in set(ast.walk(tree)) - made if isinstance(part, ast.Name)}
        assert package(path) == "_models" or not names & kinds, path


def test_an_operation_that_lacks_a_rule_says_so():
    class Doubling(node.Operation):
        name = "doubling"

    with pytest.raises(NotImplementedError, match="doubling has no rule for the core"):
        Doubling().encoding()
