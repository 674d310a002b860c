"""House rules that hold for all the source, and that no linter checks."""

import ast
from collections import defaultdict
from pathlib import Path

import pytest

from calc.regulations import REGULATIONS

ROOT = Path(__file__).parents[1]
PACKAGES = ("calc", "daq", "drivers", "emcell", "gui", "simulators")


@pytest.fixture(scope="module")
def source():
    """The nodes of each file, by its name."""
    paths = sorted(path for package in PACKAGES for path in (ROOT / package).rglob("*.py"))
    return {path.relative_to(ROOT).as_posix(): list(ast.walk(ast.parse(path.read_bytes()))) for path in paths}


def nodes_of(source, node_type):
    """Each such node in the source, with its place."""
    nodes = []
    for name, in_file in source.items():
        nodes += [(f"{name}:{node.lineno}", node) for node in in_file if isinstance(node, node_type)]
    assert nodes
    return nodes


def test_no_two_classes_share_a_name(source):
    places = defaultdict(list)
    for place, definition in nodes_of(source, ast.ClassDef):
        places[definition.name.lstrip("_")].append(place)
    assert {name: found for name, found in places.items() if len(found) > 1} == {}


def test_every_class_says_what_it_is_for(source):
    assert [place for place, definition in nodes_of(source, ast.ClassDef) if not ast.get_docstring(definition)] == []


def test_no_code_compares_a_regulations_name(source):
    places = []
    for place, comparison in nodes_of(source, (ast.Compare, ast.MatchValue)):
        if any(isinstance(node, ast.Constant) and node.value in REGULATIONS for node in ast.walk(comparison)):
            places.append(place)
    assert places == []


@pytest.mark.parametrize("package", PACKAGES)
def test_each_package_tells_type_checkers_that_it_is_typed(package):
    assert (ROOT / package / "py.typed").is_file()
