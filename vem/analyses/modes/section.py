"""[modes] in a problem file."""

from ...data import values
from ...problem.sections import Section

SECTIONS = [Section("modes", {"kind": values.word, "count": values.whole})]
