"""Imports point one way, and only the schemes know the schemes' names."""

import ast
from graphlib import TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

import powerseries_sym
from powerseries_sym.schemes.registry import SCHEMES

PACKAGE = Path(powerseries_sym.__file__).parent
BASE = ["errors", "progress", "tex_names", "stored_format", "arguments"]
FOLDERS = "algebra problem arithmetic solutions schemes derivation formulas points series"
FOLDERS += " reference values accuracy render"
LEVELS = {**dict.fromkeys(BASE, -1), **{name: k for k, name in enumerate(FOLDERS.split())}}
LEVELS |= {"cli": 101, "__main__": 102}  # any other file at the top lies just below these
FILES = {
    ".".join(path.relative_to(PACKAGE).with_suffix("").parts): ast.parse(path.read_text("utf-8"))
    for path in PACKAGE.rglob("*.py")
}


def level(module):
    return LEVELS.get(module.partition(".")[0], 100)


def imported(module, tree):
    """The package's own modules that are imported anywhere in `tree`."""
    home = ".".join(["package", *module.split(".")[:-1]])
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom) and node.level:
            source = resolve_name("." * node.level + (node.module or ""), home)
            for alias in node.names:
                names = (f"{source}.{alias.name}", f"{source}.{alias.name}.__init__", source)
                found = (name.removeprefix("package.") for name in (*names, f"{source}.__init__"))
                yield next(name for name in found if name in FILES)


IMPORTS = {module: set(imported(module, tree)) for module, tree in FILES.items()}


def test_imports_point_one_way():
    assert "algebra.clock" in IMPORTS["derivation.exact_run"]
    assert [(a, b) for a, used in IMPORTS.items() for b in used if level(b) > level(a)] == []


def test_no_circle():
    assert set(TopologicalSorter(IMPORTS).static_order()) == set(FILES)


def test_no_function_imports_from_the_package():
    for module, tree in FILES.items():
        functions = (node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef))
        assert not [name for f in functions for name in imported(module, f)], module


def test_no_code_outside_the_schemes_tests_a_name():
    for module, tree in FILES.items():
        for test in (node for node in ast.walk(tree) if isinstance(node, ast.Compare | ast.Match)):
            texts = {node.value for node in ast.walk(test) if isinstance(node, ast.Constant)}
            assert module.startswith("schemes.") or not texts & SCHEMES.keys(), module


def test_a_listing_is_short():
    for folder in (path.parent for path in PACKAGE.rglob("__init__.py")):
        assert len(list(folder.glob("[!_]*.py"))) <= 16, folder.name
