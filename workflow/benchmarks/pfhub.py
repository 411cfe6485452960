"""The free energy of PFHub's benchmark 1b, which examples/pfhub.toml states."""

from pathlib import Path

PROBLEM = Path(__file__).parents[2] / "examples/pfhub.toml"
TOLERANCE = 0.02

# By time. Cosine collocation on 200² and on 256² points, which agree to 0.01.
REFERENCE = {
    0: 319.04,
    5: 317.02,
    10: 304.12,
    20: 209.43,
    50: 166.69,
    100: 129.89,
    200: 111.45,
    500: 92.21,
    1000: 73.99,
}
# At the same times, from the code MEMPHIS (memphis-snl/memphis), as it was uploaded to PFHub.
MEMPHIS = 319.05, 317.02, 304.08, 206.01, 164.08, 128.07, 109.34, 90.58, 72.77


def error(time: float, free_energy: float) -> float:
    """Relative, at one of the reference's times."""
    return free_energy / REFERENCE[int(time)] - 1
