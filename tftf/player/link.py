"""Joining ES modules into one script, so that neither Node nor a server is needed to play a run.

Each module keeps a scope of its own. The syntax is a small part of the standard's: named imports
from relative paths, and `export` before a declaration.
"""

import posixpath
import re
from collections.abc import Callable

IMPORT = re.compile(r'^import (\{[\w\s,]*\}) from "(\.[\w./]+)";$', re.MULTILINE)
EXPORT = re.compile(r"^export (?=(?:const|class|(?:async )?function) (\w+))", re.MULTILINE)
OTHER_SYNTAX = re.compile(r"^(?:import|export)\b.*", re.MULTILINE)


def link(entries: list[str], read: Callable[[str], str]) -> str:
    """A JavaScript expression for all that the modules `entries` export."""
    linked: dict[str, str] = {}

    def add(path: str, importers: tuple[str, ...]) -> str:
        if path in importers:
            raise ImportError(f"{' → '.join([*importers, path])} is a circle of imports.")

        def bind(found: re.Match[str]) -> str:
            source = posixpath.normpath(posixpath.join(posixpath.dirname(path), found[2]))
            return f"const {found[1]} = {add(source, (*importers, path))};"

        if path not in linked:
            text = IMPORT.sub(bind, read(path))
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
