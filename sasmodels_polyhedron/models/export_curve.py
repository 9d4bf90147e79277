"""The 1D curve of an exported figure of diameter 1: how far it reaches, and its values."""

from collections.abc import Callable

import numpy as np

from ..bulk.averages import SolidAverage
from ..geometry.loops import Array
from ..kernels.panels import PANEL_WIDTH, Curve, sample
from ..polyhedron import Polygon, Polyhedron
from ..reference.average import plane_average

Advance = Callable[[float], None]

#: q times the diameter, up to which a curve is exact: at least, for a compact figure, and at most.
#: The longest table is a file of 700 KB.
LEAST_RANGE, USUAL_RANGE, MOST_RANGE = 60.0, 400.0, 10000.0
#: q times the thickness, up to which a default range goes. From about 34 on, the table holds
#: enough fringes of the thickness to fit the tail to them.
RESOLVED = 40.0
#: What a default range may cost, in SolidAverage's units of work: the usual range of 150,000
#: triangles, a minute or two. Going past the usual range may take a fifth of that.
MOST_WORK, MOST_EXTRA_WORK = 5e11, 1e11
#: How many times as long NumPy takes as a sweep.
NUMPY_SLOWNESS = 1000.0
#: An exported curve promises 1e-6, so one direction may err by 4e-7 where the catalogue allows
#: 4e-10. That spares a fine mesh the sum by faces near each of its many poles.
LOOSENESS = 1000.0


class CurveMaker:
    """The curve of a solid over all directions, or of an outline over those in its plane."""

    def __init__(self, figure: Polyhedron | Polygon, backend: str) -> None:
        self._figure, self._backend = figure, backend
        if isinstance(figure, Polyhedron):
            self._average = SolidAverage(figure._surface, figure._wedge, backend, None, LOOSENESS)
            #: That of a plate with the same ratio of volume to surface.
            self.thickness = 2 * figure.volume / figure.area
        else:
            edges = figure.vertices - np.roll(figure.vertices, 1, axis=0)
            self.thickness = 2 * figure.area / float(np.linalg.norm(edges, axis=1).sum())

    def default_range(self) -> float:
        """Far enough to resolve the thickness, unless that would take too long."""
        wanted = np.clip(RESOLVED / self.thickness, USUAL_RANGE, MOST_RANGE)
        reach = PANEL_WIDTH * float(np.ceil(wanted / PANEL_WIDTH))
        slowness = NUMPY_SLOWNESS if self._backend == "numpy" else 1.0
        for least, most_work in ((USUAL_RANGE, MOST_EXTRA_WORK), (LEAST_RANGE, MOST_WORK)):
            while reach > least and slowness * self._work(reach) > most_work:
                reach -= PANEL_WIDTH
        return reach

    def curve(self, reach: float, advance: Advance) -> Curve:
        """`advance` hears of each share of the work done."""
        figure, backend = self._figure, self._backend
        if isinstance(figure, Polygon):

            def in_plane(x: Array) -> tuple[Array, Array]:
                return plane_average(lambda q: figure.form_factor(q, backend), x)

            values = sample(lambda x: _in_steps(in_plane, x, advance), reach)
            return Curve.of_outline(figure.vertices, values)
        if backend == "numpy":
            values = sample(lambda x: _in_steps(figure.orientation_average, x, advance), reach)
        else:
            values = sample(lambda x: self._average(x, advance), reach)
        return Curve.of_solid(figure._surface, 1.0, values)

    def _work(self, reach: float) -> float:
        if isinstance(self._figure, Polyhedron):
            return self._average.sweep_work(reach)
        # 1.6 nodes for each unit of x, at x/4 directions on average. An edge by the paper's
        # closed form takes as long as some 50 units of work.
        return 50 * 0.4 * reach**2 * len(self._figure.vertices)


def _in_steps(average: Callable[[Array], tuple[Array, Array]], x: Array, advance: Advance) -> Array:
    results = []
    for part in np.array_split(x, len(x) // 32):
        results.append(average(part))
        advance(float(part @ part / (x @ x)))
    return np.hstack(results)
