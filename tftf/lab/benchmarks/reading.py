"""How many prompts are read as they were meant."""

from tftf.lab.inputs import prompts_as_meant
from tftf.models.faces.prompts import read_prompt
from tftf.sampler.core.errors import TFTFError
from tftf.views.table import Table


def prompts(quick: bool) -> Table:
    listed, table = prompts_as_meant("read"), Table("", ["Prompt", "Meant", "Fault"])
    opposite = 0
    for prompt, plain in listed.items():
        meant = read_prompt(plain).description
        try:
            found = read_prompt(prompt).description
        except TFTFError:
            found = {}
        faults = {
            "turned round": [name for name in meant if found.get(name, meant[name]) != meant[name]],
            "missed": [name for name in meant if name not in found],
            "added": [name for name in found if name not in meant],
        }
        if faults["turned round"]:
            opposite += 1
        if words := [f"{kind}: {', '.join(names)}" for kind, names in faults.items() if names]:
            table.rows.append([prompt, plain, "; ".join(words)])
    right = len(listed) - len(table.rows)
    title = f"{right} of {len(listed)} prompts are read rightly, and {opposite} as their opposite"
    return Table(title, table.columns, table.rows)
