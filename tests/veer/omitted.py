#!/usr/bin/env python3
"""List what this interpreter's standard library has and Veer's lacks.

    python3 tests/veer/omitted.py target/debug/sigla > prelude/python/omitted.txt

Veer lets all of it be imported, and refuses it when it is used.
"""

import importlib
import json
import pkgutil
import re
import subprocess
import sys
import tempfile
import textwrap
import types
from pathlib import Path

REGISTRY = Path(__file__).parents[2] / "src/python/modules/standard.rs"
PRIVATE_MODULES = ["__future__", "__main__", "_string", "_thread"]
PRIVATE_NAMES = {"os": ["_exit"], "sys": ["_getframe", "__stdin__", "__excepthook__"]}
# CPython has these only on other systems, and programs test for that by importing them.
FOREIGN = ["msilib", "msvcrt", "nt", "winreg", "winsound"]

PROBE = """\
%% import importlib, json
%% def has(module, name):
%%     return name in vars(module) or name in getattr(module, "__all__", ()) or is_made(module, name)
%% def is_made(module, name):
%%     try: return vars(module)["__getattr__"](name) is not None
%%     except (AttributeError, KeyError): return False
%% modules = {name: importlib.import_module(name) for name in wanted}
%{json.dumps({name: [n for n in names if not has(modules[name], n)] for name, names in wanted.items()})}
"""


def public_names(name):
    modules = [name, *(["json.decoder", "json.encoder"] if name == "json" else [])]
    members = [entry for module in modules for entry in vars(importlib.import_module(module)).items()]
    own = [key for key, value in members if not isinstance(value, types.ModuleType)]
    return sorted({key for key in own if key[0] != "_"} | set(PRIVATE_NAMES.get(name, [])))


def lines(owner, names):
    for line in textwrap.wrap(" ".join(names), 99 - len(owner)):
        print(owner, line)


def main():
    registry = REGISTRY.read_text()
    provided = [name for name in re.findall(r'"([a-z][\w.]*)" "python/', registry) if "._" not in name]
    aliases = re.findall(r'\("([\w.]+)", "[\w.]+"\)', registry)
    whole = {name for name in sys.stdlib_module_names if name[0] != "_" and name not in FOREIGN}
    for name in provided:
        inner = pkgutil.iter_modules(getattr(importlib.import_module(name), "__path__", []), name + ".")
        whole |= {module.name for module in inner if "._" not in module.name}
    lines("*", sorted(whole - set(provided) - set(aliases)) + PRIVATE_MODULES)

    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "probe.vtl").write_text(PROBE)
        wanted = {name: public_names(name) for name in provided}
        Path(folder, "data.json").write_text(json.dumps({"wanted": wanted}))
        command = [Path(sys.argv[1]).resolve(), "render", "probe.vtl", "--data", "data.json"]
        lacking = json.loads(subprocess.check_output(command, cwd=folder))
    for name, names in lacking.items():
        lines(name, names)


if __name__ == "__main__":
    main()
