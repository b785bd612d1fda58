"""NumPy's .npy files, and SciPy's sparse .npz."""

import io
import math
from typing import Any
from zipfile import ZipFile

import numpy as np
from numpy.lib import format as npy

from mmasflow.base.arrays import Array
from mmasflow.io.source import Source, most_unpacked


def read_npy(source: Source) -> Array:
    """The array is a view of the file's bytes, so a false shape allocates nothing."""
    file = io.BytesIO(source.data)
    try:
        is_first = npy.read_magic(file) == (1, 0)
        read_header = npy.read_array_header_1_0 if is_first else npy.read_array_header_2_0
        shape, by_column, dtype = read_header(file)
        array = np.frombuffer(source.data, dtype, math.prod(shape), file.tell())
        return array.reshape(shape, order="F" if by_column else "C")
    except Exception as error:  # NumPy's header parser raises errors of many kinds
        raise source.fault(f"the .npy data is damaged, cut off or not numbers ({error})") from None


def read_sparse_npz(source: Source) -> Any:
    """What `scipy.sparse.save_npz` wrote. SciPy trusts its indices, so they are checked."""
    from scipy.sparse import load_npz

    try:
        unpacked = sum(each.file_size for each in ZipFile(io.BytesIO(source.data)).infolist())
        if unpacked > most_unpacked(len(source.data)):
            raise ValueError(f"it swells to {unpacked:,} bytes")
        matrix = load_npz(io.BytesIO(source.data))
        if hasattr(matrix, "check_format"):
            matrix.check_format(full_check=True)
        return matrix
    except Exception as error:
        raise source.fault(
            f"this is no sparse matrix from scipy.sparse.save_npz ({error})"
        ) from None
