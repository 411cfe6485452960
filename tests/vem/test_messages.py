"""No error message dumps an array, and an array in the wrong place ends in no other exception."""

import numpy as np
import pytest
from helpers import cubes

import meshgen
import vem
from vem import Condition, Load, Problem, Support


def solved(f=1, **options):
    return vem.solve(Problem(f, **options), vem.C1Space(cubes(1)), check=False)


CALLS = [
    *(lambda a, k=k: solved(**{k: a}) for k in "f c1 c3 exact form feature_angle boundary".split()),
    *(lambda a, k=k: solved(**{k: a}) for k in "loads supports zero_mean data".split()),
    *(
        lambda a, k=k: solved(boundary=Condition(**{"kind": "normal", k: a}), c3=1)
        for k in "kind where g2 shear spring".split()
    ),
    lambda a: solved(boundary=Condition("value", moment=a)),
    lambda a: solved(boundary=Condition("value", lambda x, y, z: a)),
    lambda a: solved(lambda x, y, z: a),
    lambda a: solved(c1={"steel": a}),
    lambda a: solved(loads=Load(a, 1)),
    lambda a: solved(loads=Load([0.5] * 3, a)),
    lambda a: solved(supports=Support([0.5] * 3, a)),
    *(lambda a, k=k: vem.C1Space(**{"mesh": cubes(1), k: a}) for k in ("mesh", "order", "h_nu")),
    lambda a: vem.C0Space(cubes(1), stabilisation=a),
    *(
        lambda a, k=k: vem.solve(Problem(1), vem.C1Space(cubes(1)), **{k: a})
        for k in ("solver", "rtol")
    ),
    lambda a: vem.interpolate(a, vem.C1Space(cubes(1))),
    lambda a: solved().errors(a),
    lambda a: solved().evaluate(a),
    lambda a: solved().evaluate([0, 0, 0], a),
    lambda a: solved().along(a, [1, 1, 1]),
    lambda a: solved().along([0, 0, 0], [1, 1, 1], a),
    lambda a: solved().plot_cut("u.png", a),
    lambda a: meshgen.box(a, (1, 1, 1)),
    lambda a: meshgen.box((1, 1, 1), a),
    lambda a: meshgen.box((1, 1, 1), (1, 1, 1), a),
    lambda a: meshgen.generate(a, "cube", 8),
    lambda a: meshgen.generate("cvt", a, 8),
    lambda a: meshgen.generate("cvt", "cube", a),
    lambda a: meshgen.generate("cvt", "cube", 8, a),
]


@pytest.mark.parametrize("call", CALLS)
def test_an_array_in_the_wrong_place(call):
    values = 7.25 + np.arange(500)
    for wrong in values, values.tolist(), values.reshape(-1, 2):
        with pytest.raises(vem.InputError) as caught:
            call(wrong)
        assert len(str(caught.value)) < 250 and "9.25" not in str(caught.value)
