"""A seeded sweep over what users vary, on problems with known answers. It is not built by default.

It counts the answers that are wrong with no notice, and those that are right with one.
"""

from ...study import Study

STUDY = Study(__name__)

# The seeds of each target. The limits of the notices were set on the tuning ones, and CI's sample
# is among those. The published ones were run only after that. Whoever changes a limit after seeing
# them has to move them to the tuning ones, and publish new ones.
SEEDS = {
    "sweep": [range(70_000, 70_400)],
    "sweep_tuning": [
        range(700),
        *(range(first, first + 400) for first in range(10_000, 70_000, 10_000)),
    ],
    "sweep_plane": [range(200_000, 200_400)],
    "sweep_plane_tuning": [range(100_000, 100_800)],
    "sweep_quick": [range(24), range(100_000, 100_024)],
}
PLANE = 100_000  # from this seed on, the cases are plane
SHARE = 50  # seeds in one job
