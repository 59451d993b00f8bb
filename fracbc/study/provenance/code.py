"""The digest of the definitions in fracbc that a case's measurement can reach."""

import ast
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import NamedTuple

from fracbc.study.case import digest
from fracbc.study.provenance.syntax import canonical, is_docstring

PACKAGE = Path(__file__).parents[2]
#: No case runs any of these.
_ABOVE_STUDIES = ("presentation", "paper", "pipeline", "bundle")
_EVERYTHING, _ON_IMPORT = "*", ""


class Name(NamedTuple):
    module: str
    name: str


@cache
def sources() -> dict[str, bytes]:
    """Each module's text when first asked for, which should be just after it was imported."""
    paths = (path.relative_to(PACKAGE.parent) for path in PACKAGE.rglob("*.py"))
    return {
        ".".join(path.with_suffix("").parts).removesuffix(".__init__"): (
            PACKAGE.parent / path
        ).read_bytes()
        for path in sorted(paths)
        if path.parts[1] not in _ABOVE_STUDIES
    }


@cache
def text_digest() -> str:
    """Quick to compute. While it is unchanged, so is every `code_digest`."""
    return digest(*sources().values())


@cache
def code_digest(measure: Name, with_library: bool) -> str:
    """A user's own code may call any public function, so its cases are `with_library`."""
    roots = [measure, *(_module("fracbc").imports.values() if with_library else ())]
    texts = (text for module, name in reachable(roots) for text in _module(module).read(name).texts)
    return digest(*sorted(texts))


def reachable(roots: list[Name]) -> set[Name]:
    pending, found = list(roots), set()
    while pending:
        name = pending.pop()
        if name not in found and name.module in sources():
            found.add(name)
            pending += _module(name.module).read(name.name).uses
    return found


class _Definition(NamedTuple):
    texts: list[str]
    uses: list[Name]


class _Module:
    """The top-level statements of a module, by the name that each defines."""

    def __init__(self, name: str, source: bytes) -> None:
        self._name = name
        self._definitions: dict[str, _Definition] = {}
        self.imports: dict[str, Name] = {}
        self._statements: dict[str, list[ast.stmt]] = defaultdict(list)
        for statement in ast.parse(source).body:
            if isinstance(statement, ast.Import | ast.ImportFrom):
                self.imports.update(_imported(statement))
            elif not (is_docstring(statement) or _is_for_type_checkers(statement)):
                for name in _defined(statement):
                    self._statements[name].append(statement)

    def read(self, name: str) -> _Definition:
        if name not in self._definitions:
            self._definitions[name] = _Definition(self._texts(name), self._uses(name))
        return self._definitions[name]

    def _texts(self, name: str) -> list[str]:
        texts = [canonical(statement) for statement in self._statements.get(name, ())]
        origin = self.imports.get(name)
        return [*texts, ".".join(origin)] if origin and origin.module not in sources() else texts

    def _uses(self, name: str) -> list[Name]:
        if name == _EVERYTHING:
            return [Name(self._name, each) for each in (*self._statements, *self.imports)]
        own = {_ON_IMPORT}
        others = [self.imports[name]] if name in self.imports else []
        pending: list[ast.AST] = [*self._statements.get(name, ())]
        while pending:
            node = pending.pop()
            if isinstance(node, ast.Name):
                own.add(node.id)
            elif isinstance(node, (ast.Import, ast.ImportFrom)):
                others += dict(_imported(node)).values()
            elif isinstance(node, ast.Attribute) and (owner := self._own_module(node.value)):
                others.append(Name(owner, node.attr))
            elif not isinstance(node, ast.Constant):
                # Naming a type runs none of it.
                annotation = getattr(node, "annotation", None) or getattr(node, "returns", None)
                pending += [part for part in ast.iter_child_nodes(node) if part is not annotation]
        return [*(Name(self._name, each) for each in own), *others]

    def _own_module(self, node: ast.expr) -> str | None:
        """The module of fracbc that `node` names, if it names one."""
        origin = self.imports.get(node.id) if isinstance(node, ast.Name) else None
        is_ours = origin and origin.name == _EVERYTHING and origin.module in sources()
        return origin.module if origin and is_ours else None


_parsed = cache(_Module)


def _module(name: str) -> _Module:
    return _parsed(name, sources()[name])


def _imported(statement: ast.Import | ast.ImportFrom) -> Iterator[tuple[str, Name]]:
    for alias in statement.names:
        local = alias.asname or alias.name.partition(".")[0]
        if isinstance(statement, ast.Import):
            yield local, Name(alias.name, _EVERYTHING)
        elif (module := f"{statement.module}.{alias.name}") in sources():
            yield local, Name(module, _EVERYTHING)
        else:
            yield local, Name(str(statement.module), alias.name)


def _defined(statement: ast.stmt) -> list[str]:
    if isinstance(statement, ast.FunctionDef | ast.ClassDef):
        return [statement.name]
    if isinstance(statement, ast.Assign | ast.AnnAssign):
        targets = statement.targets if isinstance(statement, ast.Assign) else [statement.target]
        return [n.id for target in targets for n in ast.walk(target) if isinstance(n, ast.Name)]
    return [_ON_IMPORT]


def _is_for_type_checkers(statement: ast.stmt) -> bool:
    return isinstance(statement, ast.If) and ast.unparse(statement.test) == "TYPE_CHECKING"
