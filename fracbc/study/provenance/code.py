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
    roots = [measure, *(_Module.named("fracbc").imports.values() if with_library else ())]
    return digest(*sorted(text for name in reachable(roots) for text in _texts(name)))


def reachable(roots: list[Name]) -> set[Name]:
    pending, found = list(roots), set()
    while pending:
        name = pending.pop()
        if name not in found and name.module in sources():
            found.add(name)
            pending += _uses(name)
    return found


class _Module:
    """The top-level statements of a module, by the name that each defines."""

    def __init__(self, source: bytes) -> None:
        self.imports: dict[str, Name] = {}
        self.statements: dict[str, list[ast.stmt]] = defaultdict(list)
        for statement in ast.parse(source).body:
            if isinstance(statement, ast.Import | ast.ImportFrom):
                self.imports.update(_imported(statement))
            elif not (is_docstring(statement) or _is_for_type_checkers(statement)):
                for name in _defined(statement):
                    self.statements[name].append(statement)

    def own_module(self, node: ast.expr) -> str | None:
        """The module of fracbc that `node` names, if it names one."""
        origin = self.imports.get(node.id) if isinstance(node, ast.Name) else None
        is_ours = origin and origin.name == _EVERYTHING and origin.module in sources()
        return origin.module if origin and is_ours else None

    @staticmethod
    @cache
    def named(module: str) -> "_Module":
        return _Module(sources()[module])


@cache
def _texts(name: Name) -> list[str]:
    module = _Module.named(name.module)
    texts = [canonical(statement) for statement in module.statements.get(name.name, ())]
    origin = module.imports.get(name.name)
    return [*texts, ".".join(origin)] if origin and origin.module not in sources() else texts


@cache
def _uses(name: Name) -> list[Name]:
    module = _Module.named(name.module)
    if name.name == _EVERYTHING:
        return [Name(name.module, each) for each in (*module.statements, *module.imports)]
    uses = [Name(name.module, _ON_IMPORT)]
    if name.name in module.imports:
        uses.append(module.imports[name.name])
    pending: list[ast.AST] = [*module.statements.get(name.name, ())]
    while pending:
        node = pending.pop()
        if isinstance(node, ast.Name):
            uses.append(Name(name.module, node.id))
        elif isinstance(node, ast.Import | ast.ImportFrom):
            uses += dict(_imported(node)).values()
        elif isinstance(node, ast.Attribute) and (owner := module.own_module(node.value)):
            uses.append(Name(owner, node.attr))
        else:
            # Naming a type runs none of it.
            annotation = getattr(node, "annotation", None) or getattr(node, "returns", None)
            pending += (child for child in ast.iter_child_nodes(node) if child is not annotation)
    return uses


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
