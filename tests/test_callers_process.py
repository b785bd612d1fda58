"""The program that calls mmasflow keeps its own settings, and they do no harm."""

import sys
import threading
import warnings

import dask.callbacks
import openpyxl
import pytest
from support import cities, points
from threadpoolctl import threadpool_info

import mmasflow
from mmasflow.base.blas import one_blas_thread


@pytest.mark.parametrize("workers", [1, 2])
def test_dasks_callbacks_are_not_called(workers):
    starts = []
    with dask.callbacks.Callback(start=starts.append):
        mmasflow.solve(cities(60), iterations=3, workers=workers)
    assert starts == []


def test_a_path_in_sys_path(monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "path", [*sys.path, tmp_path])
    assert mmasflow.compare(cities(9), 1, iterations=1).runs[0]["error"] is None


def test_workbooks_that_overlap_in_threads_leave_the_warnings_alone(tmp_path, monkeypatch):
    book, real, path = openpyxl.Workbook(), openpyxl.load_workbook, tmp_path / "a.xlsx"
    for row in [("x", "y"), *points(5).tolist()]:
        book.active.append(row)
    book.save(path)
    second = threading.Thread(target=mmasflow.load, args=[path])
    has_begun, may_end, before = threading.Event(), threading.Event(), list(warnings.filters)

    def overlap(*arguments, **keywords):
        if threading.current_thread() is second:
            has_begun.set()
            may_end.wait(60)
        else:
            second.start()
            has_begun.wait(60)
        return real(*arguments, **keywords)

    monkeypatch.setattr(openpyxl, "load_workbook", overlap)
    mmasflow.load(path)
    may_end.set()
    second.join()
    assert warnings.filters == before


def test_solves_that_overlap_leave_blas_its_threads():
    before, first, second = threadpool_info(), one_blas_thread(), one_blas_thread()
    first.__enter__(), second.__enter__(), first.__exit__(None, None, None)
    assert all(pool["num_threads"] == 1 for pool in threadpool_info() if pool["user_api"] == "blas")
    second.__exit__(None, None, None)
    assert threadpool_info() == before
