"""Imports point one way, only the schemes know their names, and only the kinds know the kinds."""

import ast
from graphlib import TopologicalSorter
from importlib import import_module
from importlib.util import resolve_name
from pathlib import Path

import pytest

import powerseries_sym
from powerseries_sym.schemes.registry import SCHEMES
from powerseries_sym.support.lazy_modules import LazyModule

PACKAGE = Path(powerseries_sym.__file__).parent
BASE = ["errors", "support"]
FOLDERS = "algebra problem text schemes closed_forms numerics accuracy render kinds"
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
# A model names the types of the parts that its kind supplies, and a layout that of the model.
IMPORTS["problem.model"] -= {"kinds.kind", "accuracy.reference", "numerics.stream_values.routes"}
IMPORTS["problem.layout"] -= {"problem.model"}
# Only a kind may look at these. The files beside them read them in, or hand them on.
MARKS_OF_A_KIND = {"ends", "singular_side", "small", "modes", "lattice", "finite", "form"}
READERS = ("problem.reading.", "problem.system", "text.", "cli.job", "cli.options")


def test_imports_point_one_way():
    assert "algebra.time_ring" in IMPORTS["closed_forms.run"]
    assert [(a, b) for a, used in IMPORTS.items() for b in used if level(b) > level(a)] == []


def test_no_circle():
    assert set(TopologicalSorter(IMPORTS).static_order()) == set(FILES)


def test_no_function_imports_from_the_package():
    for module, tree in FILES.items():
        functions = (node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef))
        assert not [name for f in functions for name in imported(module, f)], module


def test_only_functions_import_scipy():
    for module, tree in FILES.items():
        imports = (node for node in tree.body if isinstance(node, ast.Import | ast.ImportFrom))
        assert not [node for node in imports if "scipy" in ast.unparse(node)], module


def relative_path(node, alias):
    return "." * node.level + ".".join(filter(None, [node.module, alias.name]))


def test_a_late_module_is_the_one_that_the_type_checker_sees():
    for module in (name for name, used in IMPORTS.items() if "support.lazy_modules" in used):
        found = vars(import_module(f"powerseries_sym.{module}"))
        (typed,) = (node for node in FILES[module].body if isinstance(node, ast.If))
        declared = {
            alias.asname or alias.name: relative_path(node, alias)
            for node in typed.body
            for alias in node.names
        }
        late = {name: value._path for name, value in found.items() if isinstance(value, LazyModule)}
        assert late and late.items() <= declared.items(), module


def test_no_code_outside_the_schemes_tests_a_name():
    for module, tree in FILES.items():
        for test in (node for node in ast.walk(tree) if isinstance(node, ast.Compare | ast.Match)):
            texts = {node.value for node in ast.walk(test) if isinstance(node, ast.Constant)}
            assert module.startswith("schemes.") or not texts & SCHEMES.keys(), module


def asks_for_a_kind(node):
    def is_owner(part):
        return isinstance(part, ast.Attribute) and part.attr in ("kind", "layout", "reference")

    if isinstance(node, ast.Attribute):
        holder = ast.unparse(node.value).rpartition(".")[2]
        return node.attr in MARKS_OF_A_KIND and holder in ("request", "system", "layout")
    if isinstance(node, ast.Call) and ast.unparse(node.func) in ("isinstance", "type", "hasattr"):
        return is_owner(node.args[0])
    sides = [node.left, *node.comparators] if isinstance(node, ast.Compare) else []
    return any(is_owner(side) and "model." in ast.unparse(side) for side in sides)


@pytest.mark.parametrize(
    "code", ["model.system.ends", "isinstance(model.kind, A)", "model.kind is A", "request.small"]
)
def test_asking_for_a_kind_is_noticed(code):
    assert any(map(asks_for_a_kind, ast.walk(ast.parse(code))))


def test_no_code_outside_the_kinds_asks_which_it_has():
    core = {m: tree for m, tree in FILES.items() if not m.startswith(("kinds.", *READERS))}
    nodes = ((module, node) for module, tree in core.items() for node in ast.walk(tree))
    assert [(module, ast.unparse(node)) for module, node in nodes if asks_for_a_kind(node)] == []


def test_a_listing_is_short():
    for folder in (path.parent for path in PACKAGE.rglob("__init__.py")):
        assert len(list(folder.glob("[!_]*.py"))) <= 16, folder.name
