"""`vem mesh`."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

import meshgen
from meshgen.formats.vtu_writer import check_name
from meshgen.generators.families import DOMAINS, GENERATORS
from meshgen.tools.errors import place
from meshgen.tools.files import check_writable

from ..problem_file.catalogue import SECTIONS
from ..problem_file.meshes import BOX, generated
from .info import add_plot_flag, check_plot, plot

# The keys of [mesh] that hold several numbers: how one is written, and its help.
LISTS = {
    "size": ("LX,LY[,LZ]", "the domain is a rectangle or a box of this size"),
    "origin": ("X,Y[,Z]", "its lowest corner (0,0,0)"),
    "divisions": ("NX,NY[,NZ]", "the family box: its cells along each axis"),
    "grading": ("GX,GY[,GZ]", "its last width over its first (1,1,1); 4:0.25 is fine at both ends"),
    "outline": ("X,Y:X,Y:...", "the domain is this polygon, or the circle X,Y,RADIUS"),
    "periodic": ("AXES", "such as x,y: opposite sides match, and are joined"),
}
SIGNED = [f"--{key}" for key in (*LISTS, "hole")]


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("family", choices=[*GENERATORS, BOX], type=str.lower)
    parser.add_argument("--domain", choices=[*DOMAINS, BOX], type=str.lower, help="(cube)")
    parser.add_argument("--cells", type=int, help="approximate unless Voronoi")
    parser.add_argument("--seed", type=int, help="(0)")
    for key, (form, text) in LISTS.items():
        parser.add_argument(f"--{key}", metavar=form, help=text)
    parser.add_argument(
        "--hole", dest="holes", action="append", metavar="X,Y,RADIUS", help="or a polygon"
    )
    add_plot_flag(parser)
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="FILE.vtu")


def run(args: Namespace) -> None:
    check_name(args.output)
    check_writable(args.output)
    check_plot(args)
    given = {k: v for k, v in vars(args).items() if k in SECTIONS["mesh"].keys and v is not None}
    for key in [key for key in (*LISTS, "holes") if key in given]:
        with place("--hole" if key == "holes" else f"--{key}"):
            given[key] = SECTIONS["mesh"].keys[key](given[key])
    mesh = generated(given)
    meshgen.write(mesh, args.output)
    plot(mesh, args)
    print(f"{args.output}: {len(mesh.cells)} cells, {len(mesh.vertices)} vertices")
