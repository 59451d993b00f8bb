"""Digests of source code, which decide what an edit makes stale.

They depend on the content alone, so they survive a copy, a branch switch or a lost `.snakemake/`.
"""

import ast
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path

from fracbc.study.case import Case, digest
from fracbc.study.user_code import referenced_files

PACKAGE = Path(__file__).parents[1]


def case_fingerprint(case: Case, folder: Path) -> str:
    """The code that computes `case`: its kind's module, the user's files, and their imports."""
    return _fingerprint(case.kind, referenced_files(case.parameters), folder)


@cache
def _fingerprint(kind: str, user_files: frozenset[str], folder: Path) -> str:
    pending = [PACKAGE / "study" / "kinds" / f"{kind}.py", *(folder / f for f in user_files)]
    found: set[Path] = set()
    while pending:
        path = pending.pop().resolve()
        if path not in found:
            found.add(path)
            pending += _imported_files(path, tuple((folder / f).parent for f in user_files))
    return files_fingerprint(found)


def files_fingerprint(paths: Iterable[Path]) -> str:
    contents = (path.read_bytes().replace(b"\r\n", b"\n") for path in paths)
    return digest(*sorted(map(digest, contents)))[:10]


@cache
def _imported_files(path: Path, user_folders: tuple[Path, ...]) -> list[Path]:
    """The files of fracbc, or beside the user's own, that `path` imports."""
    ours = PACKAGE.resolve() in path.parents
    tree = ast.parse(path.read_bytes())
    files = []
    for node in tree.body if ours else ast.walk(tree):
        level = getattr(node, "level", 0)
        for candidates in _candidates(node):
            roots = [path.parents[level - 1]] if level else [] if ours else list(user_folders)
            if candidates[-1].split("/")[0] == "fracbc":
                roots = [PACKAGE.parent]
            options = (
                root / f"{name}{suffix}"
                for name in candidates
                for root in roots
                for suffix in (".py", "/__init__.py")
                if name
            )
            files += [option for option in options if option.is_file()][:1]
    return files


def _candidates(node: ast.AST) -> Iterator[list[str]]:
    """For each imported name, the modules that it may stand for, most specific first."""
    if isinstance(node, ast.Import):
        yield from ([alias.name.replace(".", "/")] for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        module = (node.module or "").replace(".", "/")
        yield from ([f"{module}/{alias.name}".lstrip("/"), module] for alias in node.names)
