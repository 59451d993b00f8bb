"""Python source without its comments, docstrings and layout, spelled alike on every Python.

`ast.dump` and `ast.unparse` would not do: their output changes between Python's releases.
"""

import ast
from collections.abc import Iterable

_EMPTY: tuple[object, ...] = (None, [])


def canonical(node: object, *, keep_docstrings: bool = False) -> str:
    def text(item: object) -> str:
        if isinstance(item, list):
            kept = [text(part) for part in item if keep_docstrings or not is_docstring(part)]
            return f"[{','.join(kept)}]"
        if not isinstance(item, ast.AST):
            return ascii(item)
        if isinstance(item, ast.Constant):
            return ascii(item.value)
        if isinstance(item, ast.JoinedStr):
            return f"f{text(_joined(item.values))}"
        # The fields that a later Python adds are empty in code that an earlier one runs.
        fields = [
            f"{k}={text(v)}" for k in item._fields if (v := getattr(item, k, None)) not in _EMPTY
        ]
        return f"{type(item).__name__}({','.join(sorted(fields))})"

    return text(node)


def is_docstring(node: object) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)


def _joined(parts: Iterable[ast.expr]) -> list[ast.expr | str]:
    """The parts of an f-string; each Python splits the plain text between them its own way."""
    joined: list[ast.expr | str] = []
    for part in parts:
        if not isinstance(part, ast.Constant):
            joined.append(part)
        elif joined and isinstance(joined[-1], str):
            joined[-1] += str(part.value)
        elif part.value:
            joined.append(str(part.value))
    return joined
