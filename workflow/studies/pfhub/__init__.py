"""PFHub's benchmark 1b of phase separation. It is not part of the default target."""

from ...study import Study

STUDY = Study(__name__)
