"""The library's imports run one way, and its public names and examples work."""

import ast
import doctest
import importlib
from pathlib import Path

import pytest

import metapop_lib

LIBRARY = Path(metapop_lib.__file__).parent
MODULES = sorted(path.relative_to(LIBRARY) for path in LIBRARY.glob("*/*.py"))


def imported_by(module):
    for node in ast.walk(ast.parse((LIBRARY / module).read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield node.module


@pytest.mark.parametrize("module", MODULES, ids=str)
def test_imports_run_one_way(module):
    layer = module.parts[0]
    for name in imported_by(module):
        package, *inside = name.split(".")
        assert package != "sympy"
        assert package != "matplotlib" or layer == "display"
        if package == "metapop_lib":
            assert inside[0] == "numerics" or (inside[0] == layer and layer != "models"), name


@pytest.mark.parametrize("name", metapop_lib.__all__)
def test_public_names_import(name):
    assert getattr(metapop_lib, name).__name__ == name


def test_an_unknown_name_is_an_attribute_error():
    assert not hasattr(metapop_lib, "NoSuchModel")


def test_the_examples_in_the_docstrings_run():
    names = [".".join(["metapop_lib", *module.with_suffix("").parts]) for module in MODULES]
    results = [doctest.testmod(importlib.import_module(name)) for name in names]
    assert sum(result.attempted for result in results) > 0
    assert sum(result.failed for result in results) == 0


@pytest.mark.parametrize(
    "name", [n for n in metapop_lib.__all__ if n.endswith(("Model", "Process"))]
)
def test_each_model_has_an_example(name):
    assert ">>>" in getattr(metapop_lib, name).__doc__
