"""Joining ES modules into one script, so that neither Node nor a server is needed to play a run.

Each module keeps a scope of its own. The syntax is a small part of the standard's: named imports
from relative paths, which `as` may rename, and `export` before the declaration of one name.
"""

import posixpath
import re
from collections.abc import Callable

IMPORT = re.compile(r'^import (\{[\w\s,]*\}) from "(\.[\w./]+)";$', re.MULTILINE)
EXPORT = re.compile(r"^export (?=(?:const|class|(?:async )?function) (\w+))", re.MULTILINE)
OTHER_SYNTAX = re.compile(r"^(?:import|export)\b.*", re.MULTILINE)
# Comments, strings and regular expressions come whole, so that their commas do not count.
TOKEN = re.compile(
    r"//.*|/\*[\s\S]*?\*/|([\"'`])(?:\\.|(?!\1)[^\\])*\1|(?<=[=(,] )/(?:\\.|[^/\n])+/"
    r"|[][(){},;]|\nexport"
)


def _declares_several(text: str) -> str:
    """The first line of an `export const` with a comma outside all brackets, if there is one."""
    for found in re.finditer(r"^export const .*", text, re.MULTILINE):
        depth = 0
        for token in TOKEN.finditer(text, found.start()):
            if token[0] in "([{":
                depth += 1
            elif token[0] in ")]}":
                depth -= 1
            if not depth and token[0] == ",":
                return found[0]
            if not depth and token[0] in (";", "\nexport"):
                break
    return ""


def link(entries: list[str], read: Callable[[str], str]) -> str:
    """A JavaScript expression for all that the modules `entries` export."""
    linked: dict[str, str] = {}

    def add(path: str, importers: tuple[str, ...]) -> str:
        if path in importers:
            raise ImportError(f"{' → '.join([*importers, path])} is a circle of imports.")

        def bind(found: re.Match[str]) -> str:
            source = posixpath.normpath(posixpath.join(posixpath.dirname(path), found[2]))
            names = re.sub(r"\s+as\s+", ": ", found[1])
            return f"const {names} = {add(source, (*importers, path))};"

        if path not in linked:
            text = IMPORT.sub(bind, read(path))
            if several := _declares_several(text):
                raise ImportError(f"{path}: cannot link `{several}`. Export one name at a time.")
            names, body = ", ".join(EXPORT.findall(text)), EXPORT.sub("", text)
            if other := OTHER_SYNTAX.search(body):
                raise ImportError(f"{path}: cannot link `{other[0]}`.")
            linked[path] = f'modules["{path}"] = (() => {{\n{body}return {{ {names} }};\n}})();\n'
        return f'modules["{path}"]'

    exported = ", ".join(f"...{add(path, ())}" for path in entries)
    modules = "".join(linked.values())
    return (
        f'(() => {{\n"use strict";\nconst modules = {{}};\n{modules}return {{ {exported} }};\n}})()'
    )
