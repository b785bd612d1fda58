"""A frame's column of geometries, in its own coordinate reference system."""

import numpy as np

from mmasflow.base.arrays import Floats
from mmasflow.base.crs import converted, is_geographic
from mmasflow.io.options import ReadOptions
from mmasflow.io.tables.columns import Axes
from mmasflow.io.tables.table import Table


def holds_points(table: Table) -> bool:
    sample = [] if table.geometry is None else table.sample(table.geometry)
    return 2 * sum(cell.startswith("POINT") for cell in sample) > len(sample)


def geometry_points(table: Table, column: int, options: ReadOptions) -> tuple[Floats, Axes]:
    """Latitudes and longitudes if the system or the metric is of the globe, and else x and y."""
    cells = table.text(column)
    for row, cell in enumerate(cells):
        if not cell.startswith("POINT"):
            cause = f"its geometry is a {cell.split()[0]}" if cell else "it has no geometry"
            advice = "; GeoSeries.representative_point gives a point" if cell else ""
            raise table.fault(cause + advice, row)
    points = np.array([cell[cell.index("(") + 1 : -1].split()[:2] for cell in cells], np.float64)
    if not (options.metric == "great-circle" if options.metric else is_geographic(table.crs)):
        return points, Axes([column])
    if table.crs is None:
        raise table.fault("its coordinate reference system is not tied to the globe")
    with table.located():
        return converted(points, table.crs)[:, ::-1], Axes([column], True)
