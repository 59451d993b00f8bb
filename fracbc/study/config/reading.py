"""A YAML or JSON file as nested dicts, lists and text.

Values stay text, so that YAML's guesses (`no` is False, `1e-6` is no number) never apply.
"""

import json
import re
from pathlib import Path
from typing import Any

import yaml

_MAX_DEPTH = 7
_TYPOGRAPHY = str.maketrans({"\u00a0": " ", "\u2212": "-", "\u200b": "", "\x1a": "", "\ufeff": ""})


class ConfigError(ValueError):
    """The config cannot be run. The message says where, why and what is allowed."""


class Values(list):
    """A list that remembers whether it was typed like `[1,5]`, which may be meant as 1.5."""

    tight_comma = False


def read_text(path: Path) -> str:
    try:
        data = path.read_bytes()
    except OSError as error:
        raise ConfigError(f"cannot read the file: {error.strerror}") from None
    # JSON's detection covers byte-order marks and UTF-16; a stray byte in a comment is harmless.
    return data.decode(json.detect_encoding(data), "replace").translate(_TYPOGRAPHY)


def read_tree(path: Path) -> Any:
    text = read_text(path)
    if text.lstrip().startswith("{"):
        text = text.replace("\t", " ")
    try:
        root = yaml.compose(re.sub(r"[ \t]+(?=\r?$)", "", text, flags=re.M), yaml.SafeLoader)
    except yaml.YAMLError as error:
        tabs = " Indent with spaces, not tabs." if "\\t" in str(error) else ""
        detail = str(error).replace('in "<unicode string>", ', "")
        raise ConfigError(f"this is not valid YAML or JSON.{tabs}\n{detail}") from None
    return None if root is None else _plain(root, ())


def normal(name: str) -> str:
    """A key or a name, whatever its letter case and its separators."""
    return re.sub(r"[\s_\u2013-]+", "-", name.strip().lower())


def _plain(node: yaml.Node, place: tuple[str, ...]) -> Any:
    where = f"line {node.start_mark.line + 1}"
    if len(place) > _MAX_DEPTH:
        raise ConfigError(f"{where}: this is nested too deeply")
    if isinstance(node, yaml.ScalarNode):
        if "\ufffd" in node.value:
            raise ConfigError(f"{where}: {node.value!r} is not UTF-8; save the file as UTF-8")
        if node.tag.endswith(":null"):
            return None
        # JSON spells some characters as pairs of surrogates.
        text = node.value.encode("utf-16", "surrogatepass").decode("utf-16", "replace").strip()
        return re.sub(r"^[“‘](.*)[”’]$", r"\1", text)
    if isinstance(node, yaml.SequenceNode):
        values = Values(_plain(item, (*place, "a list")) for item in node.value)
        values.tight_comma = any(
            b.start_mark.index == a.end_mark.index + 1
            for a, b in zip(node.value, node.value[1:], strict=False)
        )
        return values
    return _mapping(node, place)


def _mapping(node: yaml.Node, place: tuple[str, ...]) -> dict[str, Any]:
    own: dict[str, Any] = {}
    inherited: dict[str, Any] = {}
    for key_node, value_node in node.value:
        where = f"line {key_node.start_mark.line + 1}"
        if not isinstance(key_node, yaml.ScalarNode):
            raise ConfigError(f"{where}: a key must be plain text")
        key = _plain(key_node, place) or key_node.value
        value = _plain(value_node, (*place, key))
        if key == "<<":
            for base in value if isinstance(value, list) else [value]:
                if not isinstance(base, dict):
                    raise ConfigError(f"{where}: << must refer to a mapping")
                inherited = base | inherited
        elif normal(key) in map(normal, own):
            inside = f" in {place[-1]!r}" if place else ""
            raise ConfigError(f"{where}: duplicate key {key!r}{inside}; each may appear once")
        else:
            own[key] = value
    return {k: v for k, v in inherited.items() if normal(k) not in map(normal, own)} | own
