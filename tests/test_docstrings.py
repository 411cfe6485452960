"""Every exported name documents its arguments and its result, and its example runs."""

import ast
import doctest
import inspect
import re
import textwrap
from importlib import import_module

import pytest
from helpers import ROOT

import meshgen
import vem

MAIN = """meshgen.Mesh meshgen.Domain meshgen.generate meshgen.box meshgen.refine meshgen.write
vem.Problem vem.Condition vem.C1Space vem.Solution vem.solve vem.adapt vem.modes vem.evolve
vem.assemble vem.Equation vem.Fields""".split()
EXPORTED = {
    f"{package.__name__}.{name}": getattr(package, name)
    for package in (meshgen, vem)
    for name in package.__all__
}
# Only the library makes these, so they document what they hold.
RESULTS = "vem.Modes", "vem.Evolution", "vem.Fields", "vem.FieldModes"
WITH_EXAMPLES = [
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
    for package in ("meshgen", "vem")
    for path in sorted((ROOT / package).rglob("*.py"))
    if ">>> " in path.read_text("utf-8")
]


def section(text, heading):
    found = re.search(rf"^{heading}:\n((?:(?: {{4}}.*)?\n)+)", text + "\n", re.MULTILINE)
    return found[1] if found else ""


@pytest.mark.parametrize("name", EXPORTED)
def test_an_exported_name_is_documented(name):
    thing = EXPORTED[name]
    text = inspect.cleandoc(thing.__doc__)
    if inspect.isclass(thing) and issubclass(thing, Exception):
        return
    if name in RESULTS:
        assert section(text, "Attributes")
        return
    entries = re.findall(r"^ {4}(\w[\w, ]*):", section(text, "Args"), re.MULTILINE)
    public = {key for key in inspect.signature(thing).parameters if not key.startswith("_")}
    assert set(", ".join(entries).replace(",", " ").split()) == public
    if inspect.isfunction(thing):
        assert bool(section(text, "Returns")) == (thing.__annotations__["return"] is not None)
    code = ast.parse(textwrap.dedent(inspect.getsource(thing)))
    if any(isinstance(node, ast.Raise) for node in ast.walk(code)):
        assert section(text, "Raises")


@pytest.mark.parametrize("name", MAIN)
def test_a_main_name_has_an_example(name):
    assert ">>> " in EXPORTED[name].__doc__


@pytest.mark.parametrize("module", WITH_EXAMPLES)
def test_the_examples_print_what_they_show(module, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    failed, attempted = doctest.testmod(import_module(module))
    assert attempted and not failed
