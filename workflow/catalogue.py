"""All that the paper and the studies declare, in one place."""

from importlib import import_module

from . import paper, studies, tasks
from .study import Study

STUDIES: list[Study] = [import_module(f"{studies.__name__}.{n}").STUDY for n in studies.NAMES]
ALL = [paper.STUDY, *STUDIES]

TASKS = {task.name: task for task in [*tasks.SHARED, *(t for s in ALL for t in s.tasks)]}
EXHIBITS = [exhibit for study in ALL for exhibit in study.exhibits]
DRAWINGS = {drawing.name: drawing for study in ALL for drawing in study.figures}
GATED = [example for study in ALL for example in study.gated]
ALONE = [study for study in ALL if study.stands_alone]
TOGETHER = [study for study in ALL if not study.stands_alone]  # the default target judges these
ON_REQUEST = {example for study in ALL for example in study.on_request}
ON_REQUEST |= {example for study in ALONE for example in study.examples}


def claims_of(*studies: Study) -> list[str]:
    """The modules that hold them."""
    return [f"{study.package}.claims" for study in studies if study.file("claims.py")]


CLAIMS = claims_of(*TOGETHER)
