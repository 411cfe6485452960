"""`vem mesh`."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

import meshgen
from meshgen.formats.vtu_writer import check_name
from meshgen.generators.domains import DOMAINS
from meshgen.generators.families import FAMILIES
from meshgen.tools.files import check_writable

HELP = "generate a mesh"


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("family", choices=FAMILIES, type=str.lower)
    parser.add_argument("--domain", choices=DOMAINS, type=str.lower, default="cube")
    parser.add_argument("--cells", type=int, required=True, help="approximate unless Voronoi")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="FILE.vtu")


def run(args: Namespace) -> None:
    check_name(args.output)
    check_writable(args.output)
    mesh = meshgen.generate(args.family, args.domain, args.cells, args.seed)
    meshgen.write(mesh, args.output)
    print(f"{args.output}: {len(mesh.cells)} cells, {len(mesh.vertices)} vertices")
