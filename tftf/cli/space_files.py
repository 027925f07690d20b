"""What `tftf upload` sends of a folder, and what it adds so that a Space can run it."""

import os
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from importlib import metadata
from pathlib import Path

from tftf.cli.private import ARCHIVE_NAMES, Ignored, is_secret
from tftf.sampler.core.errors import TFTFError

PACKAGE = Path(__file__).parents[1]
NEEDED = {"app": "app.py", "site": "index.html"}
SECRET, IGNORED = "keys and credentials", "what .gitignore names"
CACHES = ("__pycache__", "node_modules")
# Of a checkout of the project. Its data may not be redistributed.
FOR_DEVELOPERS = re.compile(
    r"tests|homework|data|runs|results|site|build|dist|Makefile|pyproject\.toml|biome\.json"
    r"|tsconfig\.json|package(-lock)?\.json|.*\.(egg-info|npz|gif)"
)
HEADER = """---
sdk: gradio
sdk_version: {}
python_version: 3.12.12
app_file: app.py
---

"""


@dataclass
class SpaceFiles:
    files: dict[str, Path | bytes] = field(default_factory=dict)  # by their paths on the Space
    left_out: dict[str, str] = field(default_factory=dict)  # with the reason
    added: list[str] = field(default_factory=list)  # in words
    library: set[str] = field(default_factory=set)  # the added files that are ours
    has_readme: bool = False  # of its own

    def size(self, names: Iterable[str]) -> int:
        contents = (self.files[name] for name in names)
        return sum(
            len(each) if isinstance(each, bytes) else each.stat().st_size for each in contents
        )


def space_files(kind: str, folder: Path, included: Iterable[Path] = ()) -> SpaceFiles:
    """The `included` files of the folder go in any case."""
    if not os.path.isfile(folder / NEEDED[kind]):  # noqa: PTH113 (pathlib raises on long names)
        meant = "the folder of your app" if kind == "app" else "what `tftf site` wrote"
        raise TFTFError(f"{folder.resolve()} has no {NEEDED[kind]}. Point --folder at {meant}.")
    try:
        upload = _contents(folder.resolve())
        for path in included:
            if path.is_absolute() or ".." in path.parts or not (folder / path).is_file():
                raise TFTFError(f"--include names a file within {folder}, and {path} is none.")
            upload.files[path.as_posix()] = folder / path
            upload.left_out.pop(path.as_posix(), None)
        for name in (NEEDED[kind], "README.md", "requirements.txt"):
            if (why := upload.left_out.get(name)) == SECRET:
                raise TFTFError(
                    f"{name} holds a key or a password. Move that into the Space's secrets."
                )
            if why:
                raise TFTFError(f"The Space needs {name}, but an upload leaves out {why}.")
        upload.has_readme = "README.md" in upload.files
        if kind == "app":
            _complete(upload)
    except (OSError, UnicodeError) as error:
        raise TFTFError(f"Cannot read all of {folder}: {error}.") from error
    return upload


def _contents(folder: Path) -> SpaceFiles:
    upload, is_checkout = SpaceFiles(), (folder / "tftf" / "__init__.py").is_file()
    waiting, ignored = sorted(folder.iterdir(), reverse=True), Ignored(folder)
    links = dict[str, Path]()
    while waiting:
        name = (path := waiting.pop()).relative_to(folder).as_posix()
        reasons = {
            "caches": path.name in CACHES,
            "hidden files, which may hold secrets": path.name.startswith("."),
            "virtual environments": (path / "pyvenv.cfg").is_file(),
            "links to folders": path.is_symlink() and path.is_dir(),
            "things that are no files": not (path.is_dir() or path.is_file()),
            "what only developers need": is_checkout and FOR_DEVELOPERS.fullmatch(name),
            "archives, which may hold secrets": ARCHIVE_NAMES.fullmatch(path.name),
            IGNORED: path in ignored,
        }
        if reason := next((reason for reason, holds in reasons.items() if holds), None):
            upload.left_out[name] = reason
        elif path.is_symlink():
            links[name] = path.resolve()
        elif path.is_dir():
            ignored.enter(path)
            waiting += sorted(path.iterdir(), reverse=True)
        elif is_secret(path):
            upload.left_out[name] = SECRET
        else:
            upload.files[name] = path
    sent = set(upload.files.values())
    for name, target in links.items():
        if target in sent:
            upload.files[name] = target
        else:
            upload.left_out[name] = "links to files that are outside the folder or left out"
    return upload


def _complete(upload: SpaceFiles) -> None:
    """The library is on no package index, so it travels with an app that does not bring it."""
    readme, wanted = (_text(upload, name) for name in ("README.md", "requirements.txt"))
    if not readme.startswith("---"):
        upload.files["README.md"] = (HEADER.format(metadata.version("gradio")) + readme).encode()
        upload.added.append("the header of README.md, which configures the Space")
    if "tftf/__init__.py" in upload.files or re.search(r"^[^#\n]*tftf", wanted, re.I | re.M):
        return
    parts = {"tftf": PACKAGE}
    if not (PACKAGE / "assets").is_dir():  # a checkout has them beside the package
        parts["tftf/assets"] = PACKAGE.parent / "assets"
    for place, folder in parts.items():
        ours = {
            f"{place}/{path.relative_to(folder).as_posix()}": path
            for path in sorted(folder.rglob("[!.]*"))
            if path.is_file() and path.parent.name not in CACHES
        }
        upload.files |= ours
        upload.library.update(ours)
    upload.files["requirements.txt"] = "\n".join([*_requirements(), wanted]).encode()
    upload.added.append(
        "the library in tftf/, and its requirements in requirements.txt. Its weights for faces are "
        "for non-commercial research and education only"
    )


def _text(upload: SpaceFiles, name: str) -> str:
    path = upload.files.get(name)
    return path.read_text("utf-8-sig") if isinstance(path, Path) else ""


def _requirements() -> list[str]:
    if not (PACKAGE / "assets").is_dir():
        return (PACKAGE.parent / "requirements.txt").read_text("utf-8").split()
    return [line for line in metadata.requires("tftf-explorer") or () if "extra ==" not in line]
