"""Upload the app, or a site from `tftf site`, to a Hugging Face Space."""

import argparse
import re
from http import HTTPStatus
from pathlib import Path

from tftf.core.errors import TFTFError
from tftf.core.fields import choose

# For each kind: the Space's SDK, the files that must be there, and all that are sent.
KINDS = {
    "app": (
        "gradio",
        ("README.md", "app.py", "requirements.txt", "assets"),
        ("README.md", "LICENSE", "app.py", "requirements.txt", "tftf/**/*", "assets/*", "docs/*"),
    ),
    "site": ("static", ("README.md", "index.html"), ("README.md", "index.html", "tftf-runs/*.js")),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("kind", metavar="app|site")
    add("space", metavar="OWNER/NAME", help="the Space; created if need be")
    add("--folder", metavar="DIR", type=Path, default=Path(), help="the checkout or the site")
    add("--private", action="store_true", help="if the Space is created, make it private")
    add("--hardware", metavar="H", help="for a new Space, such as zero-a10g for ZeroGPU")
    add("--dry-run", action="store_true", help="list what would be sent, and send nothing")


def files_to_send(kind: str, folder: Path) -> list[str]:
    _, needed, patterns = KINDS[kind]
    if missing := [name for name in needed if not (folder / name).exists()]:
        meant = "a checkout of the project" if kind == "app" else "what `tftf site` wrote"
        raise TFTFError(f"{folder.resolve()} has no {missing[0]}. Point --folder at {meant}.")
    paths = [path.relative_to(folder) for each in patterns for path in folder.glob(each)]
    plain = [p for p in paths if not any(part.startswith((".", "__pycache__")) for part in p.parts)]
    return sorted(path.as_posix() for path in plain if (folder / path).is_file())


def run(arguments: argparse.Namespace) -> None:
    kind, space, folder = (
        choose("What to upload", arguments.kind, KINDS),
        arguments.space,
        arguments.folder,
    )
    if not re.fullmatch(r"\w[\w.-]*/\w[\w.-]*", space):
        raise TFTFError(f"A Space is named OWNER/NAME, not {space!r}.")
    names = files_to_send(kind, folder)
    if arguments.dry_run:
        size = sum((folder / name).stat().st_size for name in names)
        print(*names, f"{len(names)} files, {size / 1e6:.1f} MB. Nothing was sent.", sep="\n")
        return

    import huggingface_hub as hub

    options = {"private": arguments.private, "space_hardware": arguments.hardware}
    try:
        api = hub.HfApi()
        api.create_repo(
            space, repo_type="space", space_sdk=KINDS[kind][0], exist_ok=True, **options
        )
        additions = [hub.CommitOperationAdd(name, folder / name) for name in names]
        api.create_commit(space, additions, commit_message=f"Upload the {kind}", repo_type="space")
    except Exception as error:  # the Hub's client passes on whatever its transport raises
        raise TFTFError(_failure(error)) from error
    print(f"Uploaded {len(names)} files to the Space {space}.")


def _failure(error: Exception) -> str:
    cause = " ".join(str(getattr(error, "server_message", None) or error).split()).rstrip(".")
    remedy = "Check the network, and log in with `hf auth login`."
    if (
        getattr(getattr(error, "response", None), "status_code", None)
        == HTTPStatus.PAYMENT_REQUIRED
    ):
        remedy = "A free account gets a Gradio Space only on ZeroGPU: add --hardware zero-a10g."
    return f"The upload failed ({cause}). {remedy}"
