"""What the libraries find on the machine, and how they leave it: files, memory and threads."""

import os
import stat
from threading import Event, Thread

import pytest
from helpers import cubes
from threadpoolctl import threadpool_info, threadpool_limits

import meshgen
from meshgen.tools import files, memory, parallel
from workflow import machine

GIB = 2**30


@pytest.mark.parametrize("mode", [0o600, 0o664, 0o750])
def test_a_replaced_file_keeps_its_mode_and_is_never_more_open(mode, tmp_path):
    path = tmp_path / "a.txt"
    path.touch()
    path.chmod(mode)
    with files.atomic(path) as temporary:
        temporary.write_text("new")
        assert not temporary.stat().st_mode & 0o077
    assert (path.read_text(), stat.S_IMODE(path.stat().st_mode)) == ("new", mode)


def test_a_new_file_has_the_usual_mode(tmp_path):
    (tmp_path / "usual").touch()
    meshgen.write(cubes(1), tmp_path / "m.vtu")
    assert len({path.stat().st_mode for path in tmp_path.iterdir()}) == 1


def test_what_cannot_be_written_is_refused_and_leaves_nothing(tmp_path):
    os.mkfifo(tmp_path / "pipe.vtu")
    (tmp_path / "link.vtu").symlink_to(tmp_path / "missing/u.vtu")
    for name in "pipe.vtu", "link.vtu", 300 * "u" + ".vtu":
        with pytest.raises(meshgen.InputError, match="cannot be written"):
            files.check_writable(tmp_path / name)
    files.check_writable(tmp_path / "u.vtu")
    assert {path.name for path in tmp_path.iterdir()} == {"pipe.vtu", "link.vtu"}


@pytest.mark.skipif(os.geteuid() == 0, reason="the superuser may write anywhere")
@pytest.mark.parametrize("locked", ["", "u.vtu"])
def test_a_missing_permission_is_refused(locked, tmp_path):
    (tmp_path / "u.vtu").touch()
    (tmp_path / locked).chmod(0o500)
    with pytest.raises(meshgen.InputError, match="cannot be written"):
        files.check_writable(tmp_path / "u.vtu")


@pytest.mark.parametrize(
    ("groups", "root", "kind", "limited"),
    [
        ("0::/slurm/job/step", "/", "cgroup2", "slurm/job/memory.max"),
        ("0::/", "/", "cgroup2", "memory.max"),
        ("5:cpu:/\n4:memory:/slurm/job/step\n0::/", "/", "cgroup", "slurm/memory.limit_in_bytes"),
        ("4:cpu,memory:/docker/a/job", "/docker/a", "cgroup", "job/memory.limit_in_bytes"),
        ("4:memory:/docker/a", "/docker/a", "cgroup", "memory.limit_in_bytes"),
    ],
)
def test_the_limit_of_any_control_group_is_seen(groups, root, kind, limited, tmp_path, monkeypatch):
    texts = {
        "proc/self/cgroup": groups,
        "proc/self/mountinfo": f"40 36 0:36 {root} {tmp_path}/sys rw shared:9 - {kind} cgroup rw",
        "proc/self/status": f"VmRSS: {GIB // 4096} kB",
        "sys/slurm/job/step/memory.max": "max",
        "sys/slurm/job/step/memory.limit_in_bytes": "9223372036854771712",
        f"sys/{limited}": str(GIB),
    }
    for name, text in texts.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    monkeypatch.setattr(memory, "PROC", tmp_path / "proc")
    monkeypatch.setattr(memory.sys, "platform", "linux")
    assert (memory.free_memory(), machine.memory()) == (0.75 * GIB, 1024)


def test_overlapping_work_leaves_the_blas_as_it_was():
    def blas_threads():
        return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}

    entered, may_leave = Event(), Event()

    def other():
        with parallel.serial_blas():
            entered.set()
            may_leave.wait()

    parallel._controller.cache_clear()  # so that it knows every library that is loaded by now
    with threadpool_limits(2, "blas"):
        thread = Thread(target=other)
        with parallel.serial_blas():
            thread.start()
            entered.wait()
            during = blas_threads()
        may_leave.set()
        thread.join()
        assert (during, blas_threads()) == ({1}, {2})
