"""All sections and models of the problem file: the common ones, and those that folders bring."""

import pkgutil
from dataclasses import replace
from importlib import import_module
from types import ModuleType

from .. import analyses, models
from ..data import values
from ..problem.sections import Model, Section

MESH = Section(
    "mesh",
    {
        "file": values.text,
        "family": values.word,
        "domain": values.word,
        "cells": values.whole,
        "seed": values.whole,
        "size": values.by_axis(values.number),
        "origin": values.by_axis(values.number),
        "divisions": values.by_axis(values.whole),
        "grading": values.by_axis(values.ratios),
        "outline": values.curve,
        "holes": values.curves,
        "periodic": values.one_or_more(values.text),
    },
    paths=("file",),
)
DISCRETISATION = Section(
    "discretisation",
    {
        "space": values.word,
        "order": values.whole,
        "h_nu": values.word,
        "stabilisation": values.number_or_word,
        "feature_angle": values.number,
    },
)
SOLVER = Section("solver", {"method": values.word, "rtol": values.number})
OUTPUT = Section(
    "output",
    dict.fromkeys(["file", "plot", "cut", "plane", "csv"], values.text),
    paths=("file", "plot", "cut", "csv"),
)
DEFINE = Section("define", {}, any_name=values.definition)
COMMON = [section.name for section in (MESH, DEFINE, DISCRETISATION, SOLVER, OUTPUT)]


def _sections_of(package: ModuleType) -> list[ModuleType]:
    """The module `section` of each folder in a package."""
    folders = [entry.name for entry in pkgutil.iter_modules(package.__path__) if entry.ispkg]
    return [import_module(f"{package.__name__}.{folder}.section") for folder in folders]


def _merged(sections: list[Section]) -> dict[str, Section]:
    found: dict[str, Section] = {}
    for section in {id(section): section for section in sections}.values():  # models share some
        if earlier := found.get(section.name):
            keys = {**earlier.keys, **section.keys}
            paths = earlier.paths + section.paths
            section = replace(earlier, keys=keys, paths=paths, needs=section.needs or earlier.needs)
        found[section.name] = section
    return found


# A message names the first section that has a key, so the default model comes before the others.
_OF_MODELS = sorted(_sections_of(models), key=lambda module: not module.MODEL.is_default)
_BROUGHT = [s for module in _OF_MODELS + _sections_of(analyses) for s in module.SECTIONS]

MODELS: list[Model] = [module.MODEL for module in _OF_MODELS]
SECTIONS = _merged([MESH, OUTPUT, *_BROUGHT, DEFINE, DISCRETISATION, SOLVER])
# What each model brings, by the name of the section that chooses it
SECTIONS_OF: dict[str, list[Section]] = {m.MODEL.section: m.SECTIONS for m in _OF_MODELS}
