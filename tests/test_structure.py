import ast
import re
from collections import Counter
from importlib import import_module

import pytest
from support import ROOT

import smtkit

# Each part may import only those before it. A package's own name stands for the modules directly in it.
LAYERS = """
    core.native core
    text text.files text.checks text.corpora text.prepare text.messages
    metrics lm align
    phrases.table phrases.extract phrases.rules phrases.moses phrases.hashed phrases.prune phrases
    classes neural
    decoder.config decoder.input decoder.records decoder.features decoder.options decoder.search
    decoder.chart decoder.output decoder
    mdl
    decipher.sparse decipher.task decipher.lexicon decipher.em decipher.starts decipher.sampling decipher
    tune model learn.overlay learn interactive translate.documents translate.lines translate serve
    pipeline pipeline.results pipeline.report pipeline.refinement pipeline.supervised pipeline.layout
    pipeline.export pipeline.unsupervised pipeline.experiment
    cli cli.commands
"""
PACKAGE = ROOT / "smtkit"
SOURCES = [path for path in PACKAGE.glob("*/**/*.p[xy]*") if path.suffix not in (".pyc", ".pyd")]


def part_of(path):
    return ".".join(path.relative_to(PACKAGE).parts[:-1])


def test_imports_run_one_way():
    order = LAYERS.split()
    assert set(order) == set(map(part_of, SOURCES))
    wrong = [
        (path.name, used)
        for path in SOURCES
        for used in re.findall(r"(?:from|import) smtkit\.([a-z.]*[a-z])", path.read_text(encoding="utf-8"))
        if order.index(used) > order.index(part_of(path))
    ]
    assert wrong == []


def test_no_folder_is_crowded():
    sizes = Counter(
        part for part, _ in {(part_of(path), path.stem) for path in SOURCES if path.stem != "__init__"}
    )
    assert max(sizes.values()) <= 22, sizes.most_common(1)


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
    assert [name for name in vars(smtkit.Translator) if name[0] != "_" and name not in manual] == []
