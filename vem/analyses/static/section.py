"""What [output] takes of one solution, beyond its file and its pictures."""

from ...data import values
from ...problem.sections import Section

SECTIONS = [
    Section(
        "output",
        {
            "line_plot": values.text,
            "points": values.points,
            "line": values.line,
            "samples": values.whole,
        },
        paths=("line_plot",),
    )
]
