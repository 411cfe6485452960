"""The paper's numerical section: its figures, its table and its claims.

Its examples are those of config/paper.yaml.
"""

from typing import Any

from ..study import Drawing, Exhibit, Study

# The variants that an example's target builds with it.
PARTS = {"example2": ["example2_cubes", "example2_as_printed"], "example3": ["example3.direct"]}
EXAMPLES = ["example1", "example2", *PARTS["example2"], "example3", *PARTS["example3"]]
UNDRAWN = {"example3.direct"}  # it is there for its times


def _figure(name: str, example: str, number: int, caption: str, **more: Any) -> Drawing:
    draw = f"{__name__}.figures:{name}"
    return Drawing(name, draw, (example,), caption, f"Figure {number}", **more)


_NINE = "Relative H² and L² errors on {} meshes, for each choice of the gradient's scale h_ν."
_EXAMPLE_1 = "Example 1: convergence"
_EXAMPLE_2 = "Example 2: the scale of the gradient dofs"

MESHES = Drawing(
    "meshes",
    f"{__name__}.meshes:draw",
    examples=(),  # it shows no table
    caption="The mesh families of Example 1, with an octant removed.",
    label="Figure 2",
    is_published=True,
)
TIMING = Exhibit([], ("cost-",), section="Times")

STUDY = Study(
    __name__,
    [
        Exhibit([MESHES], section="The meshes"),
        Exhibit(
            [
                _figure(
                    "example1_errors",
                    "example1",
                    3,
                    "Relative H² and L² errors against the mesh size.",
                    is_published=True,
                )
            ],
            ("example1-",),
            "example1",
            section=_EXAMPLE_1,
        ),
        Exhibit(
            [
                _figure(
                    "example1_linf",
                    "example1",
                    4,
                    "Relative l∞ errors of u and of ∇u at the vertices.",
                )
            ],
            ("example1-linf-",),
            section=_EXAMPLE_1,
        ),
        Exhibit(
            [
                _figure("example2_cvt", "example2", 5, _NINE.format("CVT"), family="cvt"),
                _figure("example2_random", "example2", 6, _NINE.format("Random"), family="random"),
            ],
            ("example2-",),
            "example2",
            section=_EXAMPLE_2,
        ),
        Exhibit(
            [
                Drawing(
                    "example2_as_printed",
                    f"{__name__}.figures:example2_as_printed",
                    ("example2_as_printed", "example2_cubes"),
                    "The H² error on cubes, with the zero natural data that the paper prints and "
                    "with the data of its exact solution.",
                    "Not in the paper",
                )
            ],
            ("example2-homogeneous-", "example2-cubes-"),
            section=_EXAMPLE_2,
        ),
        Exhibit(
            [_figure("example3", "example3", 7, "The H¹ error against the dofs, for each scheme.")],
            ("example3-",),
            "example3",
            section="Example 3: against C⁰ elements",
        ),
        TIMING,
    ],
)
