"""Read and write with VTK itself, and a mesh to try that on."""

import numpy as np
from helpers import box
from vtkmodules.vtkCommonDataModel import vtkUnstructuredGrid
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader, vtkXMLUnstructuredGridWriter

import meshgen


def vtk_read(path) -> vtkUnstructuredGrid:
    reader = vtkXMLUnstructuredGridReader()
    reader.SetFileName(str(path))
    reader.Update()
    return reader.GetOutput()


def vtk_write(grid, path, *settings, writer=vtkXMLUnstructuredGridWriter):
    writer = writer()
    writer.SetInputData(grid)
    writer.SetFileName(str(path))
    for setting in settings:
        getattr(writer, setting)()
    assert writer.Write()
    return path


def bar():
    """One cell across, so that every vertex is on the walls, and yet its ends are not."""
    cells = box((4, 1, 1), (4, 1, 1))
    x, middles = cells.geometry.face_centroids[:, 0], cells.geometry.cell_centroids[:, 0]
    named = {"side walls": np.flatnonzero(x % 1 == 0.5), "in:let": np.flatnonzero(x == 0)}
    regions = {"left": np.flatnonzero(middles < 2), "all": np.arange(4)}
    inside = {"middle": np.flatnonzero(x == 2)}
    return meshgen.Mesh(
        cells.vertices, cells.faces, cells.cells, named, regions, inside, {"3": "in:let"}
    )
