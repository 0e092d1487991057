"""Imports run one way, in the order of docs/architecture.md."""

import ast
import re
from pathlib import Path

ROOT = Path(__file__).parents[2]


def test_a_package_imports_only_from_those_above_it():
    table = re.findall(r"^\| (`_.*?) \|", (ROOT / "docs/architecture.md").read_text(), re.MULTILINE)
    rank = {name: k for k, row in enumerate(table) for name in re.findall(r"\w+", row)}
    source = ROOT / "python/rqmc"
    for path in source.glob("*/**/*.py"):
        own, *inner = path.relative_to(source).parts
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom) and node.level > len(inner) and node.module:
                assert rank.get(node.module.split(".")[0], -1) < rank[own], (path, node.module)
