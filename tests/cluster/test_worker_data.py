"""The data that a run sends to each worker."""

import numpy as np

from mmasflow.cluster.worker import TaskHost, pickled_apart


def test_arrays_leave_uncopied_and_arrive_aligned_however_they_travelled():
    points = np.arange(12.0).reshape(6, 2)
    sent = {"rows": points, "columns": points.T, "strided": points[::2], "none": points[:0]}
    parts = pickled_apart(sent)
    assert np.shares_memory(parts[1], points)
    shifted = [np.append(np.uint8(0), part)[1:] for part in parts]
    for name, array in TaskHost(shifted).worker_data.items():
        assert np.array_equal(array, sent[name])
        assert array.flags.aligned and array.flags.writeable
