"""The package as a whole. import-linter holds the order of its rooms."""

import inspect
import re
import subprocess
import sys
from pathlib import Path

import pytest

import tftf
from tftf.problems import PROBLEMS
from tftf.problems.base import Problem

PACKAGE = Path(tftf.__file__).parent


@pytest.mark.slow
@pytest.mark.parametrize(
    ("code", "absent"),
    [
        ("from tftf import *; load_problem('celebahq')",
         {"gradio", "matplotlib", "torchvision", "open_clip"}),
        ("import tftf.cli; tftf.cli.build_parser()", {"torch", "numpy", "gradio"}),
    ],
)  # fmt: skip
def test_slow_libraries_load_only_when_needed(code, absent):
    command = [sys.executable, "-c", f"{code}; import sys; print(*sys.modules)"]
    assert not absent & set(subprocess.check_output(command, text=True).split())


def test_a_problem_has_few_members():
    declared = {*vars(Problem), *Problem.__annotations__, "device"}
    assert len([name for name in declared if not name.startswith("_")]) <= 22


def test_gradios_private_names_stand_in_one_module():
    private = re.compile(r"\._queue\b|\._data\b|state_holder|extra_startup_events|from gradio\.")
    users = [path.name for path in PACKAGE.rglob("*.py") if private.search(path.read_text("utf-8"))]
    assert users == ["internals.py"]


def test_no_problem_is_known_by_its_name_outside_its_own_folder():
    compared = re.compile(rf"""[=!]= ["']({"|".join(PROBLEMS)})["']""")
    paths = [path for path in PACKAGE.rglob("*.py") if path.parent.name != "problems"]
    assert [path for path in paths if compared.search(path.read_text(encoding="utf-8"))] == []


@pytest.mark.slow
def test_the_examples_in_the_docs_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("README.md", "docs/python.md", "docs/own-models.md", "docs/own-methods.md"):
        page = PACKAGE.parent / name
        examples = re.findall(r"```python\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)
        names = {}
        for example in examples:
            exec(example, names)
        assert float(names["run"].weights.sum()) == pytest.approx(1)


@pytest.mark.parametrize("name", tftf.__all__)
def test_every_public_docstring_names_its_arguments(name):
    public = getattr(tftf, name)
    if inspect.isclass(public) and issubclass(public, Exception):
        assert public.__doc__
        return
    arguments = inspect.signature(public).parameters.keys() - {"model_warnings"}
    assert [each for each in arguments if not re.search(rf"\b{each}\b", public.__doc__)] == []
