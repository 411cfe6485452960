"""What the report shows and in which order: the paper's numerical section, then the studies."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Exhibit:
    """Figures, each by its name with its label and caption, and the claims that rest on them.

    A claim goes to the exhibit that has the longest beginning of its id among its `claims`.
    """

    figures: dict[str, tuple[str, str]]
    claims: list[str] = field(default_factory=list)
    example: str = ""  # whose problem is stated above the figures
    heading: str = ""


def _study(name: str, heading: str, caption: str, claims: str = "") -> Exhibit:
    return Exhibit({name: ("", caption)}, [claims or f"beyond-{name}-"], name, heading)


def own(name: str) -> Exhibit:
    """For a figure that the outline does not know."""
    caption = "Grey lines, if any, have the slopes that theory expects."
    return Exhibit({name: ("", caption)}, [], name, name)


_NINE = "Relative H² and L² errors on {} meshes, for each choice of the gradient's scale h_ν."
TIMING = Exhibit({}, ["cost-"])
PAPER = {
    "The meshes": [
        Exhibit({"meshes": ("Figure 2", "The mesh families of Example 1, with an octant removed.")})
    ],
    "Example 1: convergence": [
        Exhibit(
            {"example1_errors": ("Figure 3", "Relative H² and L² errors against the mesh size.")},
            ["example1-"],
            "example1",
        ),
        Exhibit(
            {"example1_linf": ("Figure 4", "Relative l∞ errors of u and of ∇u at the vertices.")},
            ["example1-linf-"],
        ),
    ],
    "Example 2: the scale of the gradient dofs": [
        Exhibit(
            {
                "example2_cvt": ("Figure 5", _NINE.format("CVT")),
                "example2_random": ("Figure 6", _NINE.format("Random")),
            },
            ["example2-"],
            "example2",
        ),
        Exhibit(
            {
                "example2_as_printed": (
                    "Not in the paper",
                    "The H² error on cubes, with the zero natural data that the paper prints and "
                    "with the data of its exact solution.",
                )
            },
            ["example2-homogeneous-", "example2-cubes-"],
        ),
    ],
    "Example 3: against C⁰ elements": [
        Exhibit(
            {"example3": ("Figure 7", "The H¹ error against the dofs, for each scheme.")},
            ["example3-"],
            "example3",
        )
    ],
    "Times": [TIMING],
}
BEYOND = "Studies beyond the paper"
STUDIES = [
    _study("order", "Higher orders", "The H² error against the dofs, and the time on one thread."),
    _study("laplacian", "The Laplacian form", "The H² error, with Δu Δv in place of ∇²u : ∇²v."),
    _study("variable", "Variable coefficients", "The H² error against the mesh size."),
    _study("interpolation", "Interpolation", "Errors of the projected interpolant."),
    _study(
        "conditioning",
        "Conditioning",
        "The condition number with scaled and unscaled gradient dofs, for three units of length.",
        "beyond-scaling-",
    ),
    Exhibit(
        {
            "fitted.errors": (
                "",
                "Our addition, with no theorem behind it. Above: Example 1. Below, with f = 1: the "
                "error at the centre of a clamped cube, and of a plate with free top and bottom.",
            )
        },
        ["beyond-fitted-"],
        heading="The fitted stabilisation",
    ),
    Exhibit(
        {
            "estimate.ratios": (
                "",
                "The estimate over the true H² error, for this problem and, at order 2, for "
                "Example 1. The grey band is the goal.",
            )
        },
        ["beyond-estimate-"],
        "estimate.mixed",
        "The error estimate",
    ),
    Exhibit(
        {
            "modes.orders": (
                "",
                "The largest relative error of the known eigenvalues. With the fitted "
                "stabilisation it is so small that it changes sign, which makes its steps uneven.",
            )
        },
        ["beyond-modes-"],
        "modes.cube",
        "Vibration and buckling",
    ),
    Exhibit(
        {
            "adaptive.errors": (
                "",
                "Above: the H² error at each step, for a unit force and for a Gaussian peak in a "
                "cube. Below: the estimate over that error once it is under 30 %, with the goal in "
                "grey; and the error at the centre of a supported octagon and of a bar with thin "
                "boundary layers, with a line at 2 %. Solid curves have order 2. Each dotted one "
                "starts from the cubes of its order.",
            )
        },
        ["beyond-adaptive-"],
        heading="Adaptive refinement",
    ),
]
