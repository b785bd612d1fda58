"""Arrow tables as the frames of pandas and GeoPandas."""

import io
from typing import Any

from mmasflow.base.extras import optional_library


def has_geometry(frame: Any) -> bool:
    """Whether it is an Arrow table with the metadata of GeoParquet or GeoArrow."""
    if not hasattr(type(frame), "replace_schema_metadata"):
        return False
    kinds = (
        getattr(field.type, "extension_name", None)
        or (field.metadata or {}).get(b"ARROW:extension:name", b"").decode()
        for field in frame.schema
    )
    return _is_geoparquet(frame) or any(kind.startswith("geoarrow.") for kind in kinds)


def _is_geoparquet(table: Any) -> bool:
    return b"geo" in (table.schema.metadata or {})


def as_pandas(table: Any) -> Any:
    """A GeoDataFrame, if the table has a geometry."""
    import pyarrow
    from pyarrow import parquet

    pandas = optional_library("pandas", "Parquet")
    # By default pandas turns whole numbers with a gap among them into floats.
    gapped = filter(pyarrow.types.is_integer, (each.type for each in table if each.null_count))
    keywords = {"types_mapper": {kind: pandas.ArrowDtype(kind) for kind in gapped}.get}
    if not has_geometry(table):
        return table.to_pandas(**keywords)
    geopandas = optional_library("geopandas", "a column of geometries")
    if not _is_geoparquet(table):
        return geopandas.GeoDataFrame.from_arrow(table, to_pandas_kwargs=keywords)
    parquet.write_table(table, file := io.BytesIO())  # geopandas reads this form from files only
    return geopandas.read_parquet(file, to_pandas_kwargs=keywords)
