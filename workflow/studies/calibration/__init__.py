"""Where the tuned constants come from. It is not part of the default target.

Each module measures on one set of problems, derives its constants, and checks them on another.
"""

from ...study import Study

STUDY = Study(__name__)
