"""The paper's claims on five seeds. It is not part of the default target."""

from ...study import Study

STUDY = Study(__name__)
