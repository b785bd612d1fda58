"""Parquet and GeoParquet, through pyarrow and geopandas."""

import io
from typing import Any

from mmasflow.base.extras import optional_library
from mmasflow.base.names import distinct
from mmasflow.io.formats.arrow import as_pandas, has_geometry
from mmasflow.io.limits import too_many_rows
from mmasflow.io.source import Source, most_unpacked
from mmasflow.io.tables.frame_rows import is_pandas
from mmasflow.io.tables.numbers import cell_text
from mmasflow.problem.checks import MAX_CITIES


def is_parquet(source: Source) -> bool:
    return source.data.startswith(b"PAR1\x15")


def require_libraries(path: str, needs_geometry: bool) -> None:
    """For writing."""
    for library in ("pyarrow", "geopandas" if needs_geometry else "pandas"):
        optional_library(library, f"{path}: writing it")


def read_parquet(source: Source) -> Any:
    """As a pandas DataFrame, or a GeoDataFrame."""
    optional_library("pyarrow", f"{source.name}: reading Parquet")
    from pyarrow import parquet

    with source.reading():
        facts = parquet.read_metadata(io.BytesIO(source.data))
        size = sum(facts.row_group(part).total_byte_size for part in range(facts.num_row_groups))
    if facts.num_rows > MAX_CITIES:
        raise too_many_rows(source)
    if (size := max(size, facts.num_rows * facts.num_columns)) > most_unpacked(len(source.data)):
        raise source.fault(f"unpacked, its {size:,} bytes are more than the limit")
    with source.reading():
        return as_pandas(parquet.ParquetFile(io.BytesIO(source.data)).read())


def parquet_bytes(frame: Any) -> bytes:
    """A GeoDataFrame becomes GeoParquet."""
    import narwhals.stable.v2 as nw

    frame, file = as_pandas(frame) if has_geometry(frame) else frame, io.BytesIO()
    nw.from_native(_storable(frame) if is_pandas(frame) else frame).write_parquet(file)
    return file.getvalue()


def _storable(frame: Any) -> Any:
    """Parquet needs distinct names as text, and one type in each column. A mixed one gets text."""
    import pyarrow
    from pyarrow import parquet

    frame = frame.set_axis(distinct(map(cell_text, frame.columns)), axis=1)
    for name in frame.columns[frame.dtypes == "object"]:
        try:
            parquet.write_table(pyarrow.table({name: frame[name]}), io.BytesIO())
        except (pyarrow.ArrowException, OverflowError):
            frame[name] = frame[name].map(cell_text, na_action="ignore")
    return frame
