"""The plate as an engineer states it."""

from collections.abc import Mapping, Sequence
from typing import Any

from meshgen import InputError, Mesh
from meshgen.lineage import Lineage

from ...data.materials import Material
from ...problem import Condition, Load, Support
from ...problem.conditions import checked_angle
from ...problem.points import each_of
from ...problem.steady import RightSide
from ...solution.fields import Fields
from ...solution.files import as_named_data
from ...solution.model import SteadyModel
from ...spaces import C1Space
from ...spaces.product import Spaces
from ...spaces.space import FITTED
from . import notices
from .given import Given, Mass as Mass, checked, table_of
from .statement import PlateStatement

ORDER = 4  # by default: the lowest whose moments at an edge are good to a percent on usual meshes


class Plate(SteadyModel):
    """A thin elastic plate on a plane mesh, in any consistent units. Its deflection is u.

    `solve`, `adapt` and `modes` take it with a mesh. The loads act in the direction of u. With the
    curvatures k = (u_xx, u_yy, 2 u_xy), the moments are (Mx, My, Mxy) = −D k: sagging is positive.

    Give one material: `young` with `poisson`, or `orthotropic`, or `stiffness`. Each datum is a
    number, an expression, a function, a dict by region, or an array by cell or by vertex.

    Args:
        young, poisson: Young's modulus and Poisson's ratio.
        thickness: with a `stiffness` it may be left out, and is then 1.
        density: the mass per volume.
        pressure: the force per area.
        orthotropic: a dict of the moduli e1, e2 and g12, and of the ratio nu12.
        stiffness: the symmetric 3 × 3 matrix D.
        angle: in degrees, counter-clockwise from x to the first axis of either of those.
        gravity: an acceleration, which adds the weight of the plate and of its `masses`.
        foundation: Winkler's modulus, a pressure per deflection.
        in_plane: a dict of the forces per length xx, yy and xy, with tension positive. They are a
            preload, or in buckling the load that the factors multiply.
        expansion, temperature_difference: the coefficient of thermal expansion, and by how much the
            face that u points to is warmer than the other.
        boundary: `Condition`s, or one kind for all edges: "clamped", "supported", "guided" or
            "free". A side takes the first that selects it. By default all are clamped.
        loads, supports, masses: `Load`s, `Support`s and `Mass`es.
        zero_mean: for a plate that nothing holds, under loads that balance, whether to take the
            deflection that has no rigid part.
        define, data: names for the expressions, as for an `Equation`.
        order, stabilisation, h_nu: as for a `C1Space`.
        feature_angle: as for a `Problem`.

    Raises:
        InputError: if the arguments do not go together. Their values, and that the mesh is plane,
            are checked at the start of a solve.

    Example:
        A steel plate, 1 m square and 10 mm thick, simply supported, under 1 kPa:

        >>> import meshgen, vem
        >>> plate = vem.Plate(210e9, 0.3, thickness=0.01, pressure=1000, boundary="supported")
        >>> found = vem.solve(plate, meshgen.generate("cvt", "square", cells=50))
        >>> u, Mx = found.evaluate("[u, Mx]", [0.5, 0.5])
        >>> print(f"{1000 * u:.3f} mm, {Mx:.1f} N")
        0.211 mm, 47.9 N
    """

    def __init__(
        self,
        young: Material | None = None,
        poisson: Material | None = None,
        thickness: Material | None = None,
        density: Material | None = None,
        pressure: Material | None = None,
        *,
        orthotropic: Mapping[str, Material] | None = None,
        stiffness: Sequence[Sequence[Material]] | None = None,
        angle: Material | None = None,
        gravity: Material | None = None,
        foundation: Material = 0,
        in_plane: Mapping[str, Material] | None = None,
        expansion: Material | None = None,
        temperature_difference: Material | None = None,
        boundary: str | Condition | Sequence[Condition] | None = None,
        loads: Load | Sequence[Load] = (),
        supports: Support | Sequence[Support] = (),
        masses: Mass | Sequence[Mass] = (),
        zero_mean: bool = False,
        define: Mapping[str, Any] | None = None,
        data: Mapping[str, Any] | None = None,
        order: int = ORDER,
        stabilisation: float | str = FITTED,
        h_nu: str = "mean-cell",
        feature_angle: float = 30,
    ) -> None:
        if isinstance(boundary, str):
            boundary = Condition(boundary)
        self._options: dict[str, Any] = {
            "order": order,
            "h_nu": h_nu,
            "stabilisation": stabilisation,
        }
        self._given = checked(
            Given(
                young=young,
                poisson=poisson,
                orthotropic=table_of("orthotropic", orthotropic, ("e1", "e2", "g12", "nu12")),
                stiffness=stiffness,
                angle=angle,
                thickness=thickness,
                density=density,
                pressure=pressure,
                gravity=gravity,
                foundation=foundation,
                in_plane=table_of("in_plane", in_plane, ("xx", "yy", "xy")),
                expansion=expansion,
                temperature_difference=temperature_difference,
                boundary=each_of(() if boundary is None else boundary, Condition),
                loads=each_of(loads, Load),
                supports=each_of(supports, Support),
                masses=each_of(masses, Mass),
                zero_mean=zero_mean,
                define=table_of("define", define),
                data=as_named_data(table_of("data", data)),
                feature_angle=checked_angle(feature_angle),
            )
        )

    def spaces(self, mesh: Mesh) -> Spaces:
        """That of the deflection, on a plane mesh."""
        if mesh.dimension != 2:
            raise InputError(
                "a plate needs a plane mesh of its mid-surface, and this one has three dimensions. "
                "Mesh the outline alone, in x and y: the thickness is a datum of the plate"
            )
        return Spaces({"u": C1Space(mesh, **self._options)}, {"u": ()})

    def _stated(self, mesh: Mesh, lineage: Lineage | None) -> PlateStatement:
        if not self._given.has_load:
            raise InputError(
                "the plate has no load: give a pressure, gravity or a load, or ask for its modes"
            )
        return PlateStatement(self._given, mesh, lineage, is_preloaded=True)

    def _eigenproblem(
        self, mesh: Mesh, kind: str, density: tuple[Any, bool] | None
    ) -> tuple[PlateStatement, RightSide]:
        if density is not None:
            raise InputError("a right-hand density is for an equation of your own: choose a kind")
        lineage = self._descent_to(mesh)
        statement = PlateStatement(self._given.unloaded(), mesh, lineage, kind == "vibration")
        return statement, statement.inertia() if kind == "vibration" else statement.compression()

    def _notices(self, solution: Fields) -> list[str]:
        return notices.of_solution(solution)

    def _eigen_notices(self, kind: str, functions: Sequence[Fields], number: int) -> list[str]:
        return notices.of_modes(kind, functions, number)
