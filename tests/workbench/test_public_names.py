"""What a release offers, every later one offers. `python -m tests.workbench.test_public_names` records additions."""

import dataclasses
import inspect
import json
from importlib import import_module
from pathlib import Path

import pytest

from workbench.areas import AREA_KEYS, load_area
from workbench.cli import _parser

RECORD = Path(__file__).with_name("public_names.json")
PACKAGES = ["engine", "engine.tables", "engine.losses", "engine.stats"]
PACKAGES += [f"{root}.{key}" for root in ("engine", "sample_data") for key in AREA_KEYS]


def parameters(public):
    """`name`, with `*` before if it is keyword-only and `=` after if it is optional."""
    if not (inspect.isfunction(public) or dataclasses.is_dataclass(public)):
        return []
    return [
        "*" * (each.kind == each.KEYWORD_ONLY)
        + name
        + "=" * (each.default is not each.empty or each.kind == each.VAR_KEYWORD)
        for name, each in inspect.signature(public).parameters.items()
    ]


def flags(parser):
    found = [f"*{flag}=" for action in parser._actions for flag in action.option_strings]
    commands = next((action.choices for action in parser._actions if action.dest == "command"), {})
    return found + [f"*{command}:{flag[1:]}" for command, each in commands.items() for flag in flags(each)]


def offered():
    found = {}
    for package in map(import_module, PACKAGES):
        found |= {f"{package.__name__}.{name}": parameters(getattr(package, name)) for name in package.__all__}
    found["workbench flags"] = flags(_parser())
    for area in map(load_area, AREA_KEYS):
        found[f"{area.key} --data"] = [f"*{table}=" for table in area.tables]
        found[f"{area.key} --set"] = [f"*{name}=" for name in area.assumptions.declared()]
    return found


def breaks(old, new):
    positional = [[name.rstrip("=") for name in names if name[0] != "*"] for names in (old, new)]
    gone = [name for name in old if not {name, f"{name}=", name.lstrip("*")} & set(new)]
    newly_required = [name for name in new if name[-1] != "=" and name not in old]
    return gone + newly_required + (["order"] if positional[1][: len(positional[0])] != positional[0] else [])


def test_every_public_name_and_argument_is_still_offered():
    record, now = json.loads(RECORD.read_text()), offered()
    assert record.keys() == now.keys(), "a name has gone, or is not recorded yet"
    assert {name: broken for name, old in record.items() if (broken := breaks(old.split(), now[name]))} == {}


@pytest.mark.parametrize("new", ["b a *c=", "a *c=", "a b *c", "a b d *c=", "a *b *c="])
def test_the_check_sees_a_break(new):
    old = ["a", "b", "*c="]
    assert breaks(old, new.split()) and not breaks(old, ["a", "b=", "d=", "*c=", "*e="])


if __name__ == "__main__":
    RECORD.write_text(json.dumps({name: " ".join(each) for name, each in offered().items()}, indent=1) + "\n")
