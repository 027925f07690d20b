"""Linking the player's modules, and which scripts are checked."""

import json
import subprocess
from pathlib import Path

import pytest

import tftf
from tftf.views.player.linker import link

ROOT = Path(tftf.__file__).parent.parent


def test_linked_modules_keep_their_own_scopes_and_run_once():
    modules = {
        "a/main.js": 'import { count } from "../count.js";\nimport {\n  twice,\n} '
        'from "./twice.js";\n'
        "const own = 10;\nexport const total = own + count() + twice();\n",
        "a/twice.js": 'import { count } from "../count.js";\n'
        "export const twice = () => 2 * count();\n",
        "count.js": "let own = 0;\nexport function count() { return ++own; }\n",
    }
    script = f"console.log(JSON.stringify({link(['a/main.js'], modules.get)}))"
    assert json.loads(subprocess.check_output(["node", "-e", script])) == {"total": 15}


def test_an_import_can_be_renamed_and_commas_within_a_value_are_no_second_name():
    modules = {
        "main.js": 'import { x as y, z } from "./x.js";\nexport const both = [y, z];\n',
        "x.js": 'export const x = "a, b"; // c, d\nexport const z = /,/.test(`${[1, 2]}`);\n',
    }
    script = f"console.log(JSON.stringify({link(['main.js'], modules.get)}))"
    assert json.loads(subprocess.check_output(["node", "-e", script])) == {"both": ["a, b", True]}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('import { a } from "./a.js";', "circle"),
        ('import * as b from "./b.js";', "cannot link"),
        ("export default 1;", "cannot link"),
        ("export const p = 1, q = 2;", "one name at a time"),
        ("export const p = f(1, 2),\n  q = 2;", "one name at a time"),
    ],
)
def test_what_cannot_be_linked_is_named(text, cause):
    with pytest.raises(ImportError, match=cause):
        link(["a.js"], lambda _: text)


def test_every_script_that_is_not_exempt_asks_for_the_type_checker():
    listed = json.loads((ROOT / "biome.json").read_text(encoding="utf-8"))["files"]["includes"]
    exempt = {ROOT / each[1:] for each in listed if each.startswith("!")}
    scripts = set((ROOT / "tftf").rglob("*.js"))
    assert exempt < scripts
    for path in scripts - exempt:
        assert path.read_text(encoding="utf-8").startswith("// @ts-check"), path
