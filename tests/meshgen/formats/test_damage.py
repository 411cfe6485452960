"""A damaged file of any format is refused with status 2, or is still a mesh.

Each format runs in a process of its own, which may use only so much memory and processor time.
"""

import contextlib
import io
import json
import resource
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

TESTS = Path(__file__).parents[2]
MEMORY, SECONDS = 2 * 2**30, 10  # beyond what the imports take; for one file

FILES = {
    "gmsh": "box_41_binary.msh cases/gmsh/partitioned.msh cases/gmsh/version_40.msh "
    "cases/gmsh/parametric_22.msh cases/gmsh/crack.msh meshio-2.2.msh meshio-4.0.msh",
    "vtk": "cases/vtk/polyhedra.vtk cases/vtk/string_field.vtk cases/vtk/structured_grid.vtk "
    "cases/vtk/from_gmsh.vtk cases/vtk/ghost_cells.vtu cases/vtk/par.pvtu image.vti",
    "abaqus": "cases/abaqus/surface.inp cases/abaqus/two_instances.inp cases/abaqus/include.inp",
    "openfoam": "cases/openfoam/baffle zones",
    "text": "cases/other/netgen.vol cases/other/markers.su2 cases/other/tet10.mesh "
    "cases/other/box.1.ele",
    "hdf5": "cases/other/groups.med exodus-NETCDF3_CLASSIC exodus-NETCDF4 m.xdmf",
}
IMAGE = """<VTKFile type="ImageData"> <ImageData Origin=" 0 0 0 " Spacing=" 1 1 1 ">
<Piece Extent=" 0 2 0 2 0 2 "/> </ImageData> </VTKFile>"""
ZONES = (
    "FoamFile { format ascii; } 1 ( core { type cellZone; cellLabels List<label> 2 ( 0 1 ) ; } )"
)


def prepared(name, folder):
    """The path to open, and the files to damage."""
    import meshio
    from helpers import cubes
    from writers import exodus, foam

    from meshgen.formats.reading import sources

    tetrahedron = meshio.Mesh(np.eye(4, 3), [("tetra", np.arange(4, dtype=np.int32)[None])])
    path = folder / name
    if name.startswith("exodus"):
        path = exodus(folder, name.partition("-")[2])
    elif name.startswith("meshio"):
        meshio.gmsh.write(path, tetrahedron, name[7:10], binary=True)
    elif name == "m.xdmf":
        meshio.write(path, tetrahedron)
    elif name == "image.vti":
        path.write_text(IMAGE)
    elif name == "zones":
        (zones := foam(cubes(2), path) / "constant/polyMesh/cellZones").write_text(ZONES)
        return path, [zones]
    return path, sources(path)


def damage(group, folder, count):
    """Print the statuses of `vem info` on each file, damaged in `count` ways."""
    from helpers import damaged

    from vem.cli import main

    shutil.copytree(TESTS / "data", folder, dirs_exist_ok=True)
    files = {name: prepared(name, folder) for name in FILES[group].split()}
    pages = int(Path("/proc/self/statm").read_text().split()[0])
    resource.setrlimit(resource.RLIMIT_AS, (pages * resource.getpagesize() + MEMORY,) * 2)
    statuses = {name: [] for name in files}
    for name, (path, parts) in files.items():
        for seed in range(count):
            rng = np.random.default_rng(seed)
            file = rng.choice(parts)
            clean = file.read_bytes()
            file.write_bytes(damaged(clean, rng) if seed else clean)
            print(f"{name}, seed {seed}", file=sys.stderr)
            signal.setitimer(signal.ITIMER_PROF, SECONDS)  # which ends the process
            with contextlib.redirect_stdout(io.StringIO()):
                statuses[name].append(main(["info", str(path), "--json"]))
            file.write_bytes(clean)
    print(json.dumps(statuses))


@pytest.mark.skipif(sys.platform != "linux", reason="the cap on memory needs Linux")
@pytest.mark.slow
@pytest.mark.parametrize("group", FILES)
def test_damaged_files(group, tmp_path):
    command = [sys.executable, "-W", "error::RuntimeWarning", __file__, group, tmp_path, "150"]
    done = subprocess.run(command, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stderr[-2000:]
    for name, (whole, *statuses) in json.loads(done.stdout).items():
        assert whole == 0 and 2 in statuses and set(statuses) <= {0, 2}, name


if __name__ == "__main__":
    sys.path.insert(0, str(TESTS))
    damage(sys.argv[1], Path(sys.argv[2]), int(sys.argv[3]))
