"""Most of what is public outside the window says what it is for."""

from __future__ import annotations

import ast
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parent.parent / "sepstudio"
Definition = ast.FunctionDef | ast.ClassDef


@dataclass(frozen=True)
class Public:
    """A public function, class or method, and its docstring."""

    file: str
    node: Definition
    is_member: bool

    @property
    def docstring(self) -> str:
        return ast.get_docstring(self.node) or ""

    def __repr__(self) -> str:
        return f"{self.file}:{self.node.lineno} {self.node.name}"


@cache
def modules() -> dict[str, ast.Module]:
    paths = {path.relative_to(PACKAGE).as_posix(): path for path in PACKAGE.rglob("*.py")}
    return {
        name: ast.parse(path.read_text(encoding="utf-8"))
        for name, path in sorted(paths.items())
        if not name.startswith("gui/")
    }


def defined_in(scope: ast.Module | ast.ClassDef) -> list[Definition]:
    """Public definitions, each name once: a setter shares the docstring of its property."""
    found: dict[str, Definition] = {}
    for node in scope.body:
        if isinstance(node, Definition) and not node.name.startswith("_"):
            found.setdefault(node.name, node)
    return list(found.values())


@cache
def classes() -> dict[str, list[ast.ClassDef]]:
    by_name: dict[str, list[ast.ClassDef]] = {}
    for module in modules().values():
        for node in module.body:
            if isinstance(node, ast.ClassDef):
                by_name.setdefault(node.name, []).append(node)
    return by_name


def documented_by_bases(child: ast.ClassDef) -> Iterator[str]:
    """The names of the members that have a docstring in a base class."""
    for base in child.bases:
        for parent in classes().get(ast.unparse(base).split("[")[0].split(".")[-1], []):
            if parent is not child:
                yield from (node.name for node in defined_in(parent) if ast.get_docstring(node))
                yield from documented_by_bases(parent)


@cache
def public() -> list[Public]:
    """Everything that should have a docstring. An override may rely on that of its base."""
    found = []
    for file, module in modules().items():
        for node in defined_in(module):
            found.append(Public(file, node, is_member=False))
            if isinstance(node, ast.ClassDef):
                inherited = set(documented_by_bases(node))
                found += [
                    Public(file, member, is_member=True)
                    for member in defined_in(node)
                    if ast.get_docstring(member) or member.name not in inherited
                ]
    return found


def words(text: str) -> set[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).lower()
    return set(re.findall(r"[a-z0-9]+", spaced)) - {"a", "an", "the", "of", "its", "is", "return"}


@pytest.mark.parametrize(("with_members", "share"), [(True, 0.85), (False, 0.9)])
def test_most_public_names_have_a_docstring(with_members: bool, share: float) -> None:
    counted = [each for each in public() if with_members or not each.is_member]
    lacking = [each for each in counted if not each.docstring]
    assert len(lacking) <= (1 - share) * len(counted), lacking


def test_no_docstring_only_repeats_its_name() -> None:
    documented = [each for each in public() if each.docstring]
    assert not [each for each in documented if words(each.docstring) <= words(each.node.name)]


def test_every_module_has_a_docstring() -> None:
    assert not [name for name, module in modules().items() if not ast.get_docstring(module)]
