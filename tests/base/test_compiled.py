import ctypes
import os
import subprocess
import sys
import tomllib

import pytest
from support import ROOT

from mmasflow.base.jit.numba_release import NEWEST_CHECKED, OLDEST_CHECKED

KERNEL = """
from mmasflow.base.jit.compiled import kernel

@kernel
def first(pair):
    return pair[0]
"""
# Enough for an index of the cache, were there one, but not for a kernel.
FULL_DISK = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096)); "


@pytest.fixture
def run(tmp_path):
    def run(code):
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        command = [sys.executable, "-Bc", code]
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True).strip()

    return run


def test_the_cache_follows_the_name_and_the_fields_of_a_named_tuple(tmp_path, run):
    (tmp_path / "kernels.py").write_text(KERNEL.replace("pair[0]", "pair.a"))
    for name, fields in (("Earlier", "a b"), ("Later", "a b"), ("Later", "b a")):
        (tmp_path / "pairs.py").write_text(
            f"from collections import namedtuple\n{name} = namedtuple('{name}', '{fields}')\n"
        )
        assert run(f"import kernels, pairs; print(kernels.first(pairs.{name}(a=4, b=5)))") == "4"


def test_the_cache_follows_an_imported_constant_and_survives_damage(tmp_path, run):
    (tmp_path / "kernels.py").write_text(
        "from sizes import SIZE" + KERNEL.replace("pair[0]", "SIZE")
    )
    code = "from kernels import first; print(first(0), len(first.stats.cache_hits))"
    for size, expected in ((1, "1 0"), (2, "2 0"), (2, "2 1")):
        (tmp_path / "sizes.py").write_text(f"SIZE = {size}\n")
        assert run(code) == expected
    (file,) = tmp_path.rglob("*.nbc")
    whole = file.read_bytes()
    for damaged in (whole[:99], whole[:900] + bytes(99) + whole[999:]):
        file.write_bytes(damaged)
        assert run(code) == "2 0"


@pytest.mark.slow
def test_a_failed_write_after_an_upgrade_leaves_no_wrong_kernel(tmp_path, run):
    (tmp_path / "kernels.py").write_text(KERNEL)
    assert run("import kernels; print(kernels.first((4, 5)))") == "4"
    (tmp_path / "kernels.py").write_text(KERNEL.replace("pair[0]", "pair[1]"))
    for argument, expected in (("(0.5, 1.5)", "1.5"), ("(4, 5)", "5")):
        code = f"import kernels; print(kernels.first({argument}))"
        assert [run(FULL_DISK + code), run(code)] == [expected, expected]
    assert not list(tmp_path.rglob("*.tmp"))


def test_an_entry_under_the_name_of_another_is_a_miss(tmp_path, run):
    (tmp_path / "kernels.py").write_text(KERNEL)
    code = "from kernels import first; print(first((4, 5)), first((0.5, 1.5)))"
    run(code)
    one, other = tmp_path.rglob("*.nbc")
    other.write_bytes(one.read_bytes())
    assert run(code) == "4 0.5"


@pytest.mark.slow
def test_an_unchecked_numba_gets_plain_kernels(tmp_path, run):
    code = (
        "import numba; numba.version_info = numba.version_info._replace(short=(0, 99)); "
        "import mmasflow; "
        "print(mmasflow.solve([[0, 0], [4, 3], [0, 3], [4, 0]], iterations=0).length)"
    )
    assert run(code) == "14.0"
    assert not list(tmp_path.rglob("*.nbc"))


def test_the_dependency_is_bounded_to_the_checked_releases():
    required = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    assert f"numba>=0.{OLDEST_CHECKED[1]},<0.{NEWEST_CHECKED[1] + 1}" in required


STEP = "from mmasflow.base.jit.compiled import inline\n@inline\ndef step():\n    return {}\n"


@pytest.mark.slow
@pytest.mark.parametrize("moment", ["after", "during"])
def test_an_upgrade_under_a_running_process_seals_no_old_code(tmp_path, run, moment):
    upgrade = "import shutil; shutil.copy('new.py', 'steps.py')\n"
    (tmp_path / "steps.py").write_text((upgrade if moment == "during" else "") + STEP.format(1))
    (tmp_path / "new.py").write_text(STEP.format(2))
    (tmp_path / "kernels.py").write_text(
        "from steps import step" + KERNEL.replace("pair[0]", "step()")
    )
    assert run(f"import kernels; {upgrade}print(kernels.first(0))") == "1"
    assert run("import kernels; print(kernels.first(0))") == "2"


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="takes root's rights away as Linux does")
@pytest.mark.parametrize("chosen", ["", "chosen"])
@pytest.mark.parametrize("has_home", [True, False])
def test_kernels_in_a_read_only_folder_are_used(tmp_path, chosen, has_home):
    def obey_modes():
        if os.geteuid() == 0:  # PR_CAPBSET_DROP, CAP_DAC_OVERRIDE
            ctypes.CDLL(None).prctl(24, 1, 0, 0, 0)

    def hits():
        code = "from kernels import first; first((4, 5)); print(len(first.stats.cache_hits))"
        home = (tmp_path if has_home else install) / "home"
        environment = os.environ | {"NUMBA_CACHE_DIR": chosen, "XDG_CACHE_HOME": str(home)}
        command = [sys.executable, "-Bc", code]
        return int(
            subprocess.check_output(command, cwd=install, env=environment, preexec_fn=obey_modes)
        )

    (install := tmp_path / "install").mkdir()
    (install / "kernels.py").write_text(KERNEL)
    assert hits() == 0
    subprocess.run(["chmod", "-R", "a-w", install], check=True)
    try:
        assert hits() == 1
    finally:
        subprocess.run(["chmod", "-R", "u+w", install], check=True)
