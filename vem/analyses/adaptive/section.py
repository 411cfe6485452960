"""[adaptivity] in a problem file."""

from ...data import values
from ...problem.sections import Section

SECTIONS = [Section("adaptivity", {"tol": values.number, "max_dofs": values.whole})]
