import ast
import re
from importlib import import_module

import pytest
from support import ROOT

import smtkit

LAYERS = [
    "core",
    "text",
    "metrics",
    "lm",
    "align",
    "phrases",
    "classes",
    "decoder",
    "mdl",
    "decipher",
    "tune",
    "model",
    "serve",
    "pipeline",
    "cli",
]
PACKAGE = ROOT / "smtkit"


def test_imports_run_one_way():
    for path in PACKAGE.glob("*/**/*.p[xy]*"):
        if path.suffix != ".pyc":
            used = set(re.findall(r"from smtkit\.(\w+)", path.read_text(encoding="utf-8")))
            assert used <= set(LAYERS[: LAYERS.index(path.relative_to(PACKAGE).parts[0]) + 1]), path


def assert_matches(nodes, owner):
    for node in nodes:
        if isinstance(node, ast.ClassDef):
            assert_matches(node.body, getattr(owner, node.name))
        elif isinstance(node, ast.AnnAssign):
            assert hasattr(owner, node.target.id)
        elif isinstance(node, ast.FunctionDef) and not node.name.startswith("__"):
            code = getattr(owner, node.name).__code__
            assert [argument.arg for argument in node.args.args] == list(code.co_varnames[: code.co_argcount])


@pytest.mark.parametrize("stub", sorted(PACKAGE.rglob("*.pyi")), ids=lambda path: path.stem)
def test_stub_matches_its_module(stub):
    module = import_module(".".join(stub.relative_to(ROOT).with_suffix("").parts))
    assert_matches(ast.parse(stub.read_text()).body, module)


def test_public_names_are_documented():
    manual = (ROOT / "docs/python.md").read_text(encoding="utf-8")
    assert [name for name in smtkit.__all__ if not getattr(smtkit, name) or name not in manual] == []
