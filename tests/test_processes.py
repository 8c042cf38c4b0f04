"""Batches in forked workers. Each case is a program of its own, since a process with threads does not fork."""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")

START = """
import json, os, signal, sys, threading, time, warnings
from lutgen import processes
from lutgen.errors import InputError, InputWarning
processes.cores = lambda: 3
parent = os.getpid()
def batch(job, items, progress=lambda *_: None, then=lambda item, made: made, memory=1e6):
    return processes.in_processes(job, items, progress, str, then, memory)
"""


def printed(program):
    done = subprocess.run([sys.executable, "-c", START + program], capture_output=True, text=True, timeout=60)
    assert (done.returncode, done.stderr) == (0, "")
    return json.loads(done.stdout)


def is_running(process):
    status = Path(f"/proc/{process}/stat")
    try:
        return status.read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


def test_jobs_run_in_other_processes_and_come_back_in_order():
    rows = printed("""
def job(item, report):
    time.sleep(0.02 * (6 - item))
    return [item * 2, os.getpid()]
print(json.dumps(batch(job, range(6), then=lambda item, made: [*made, os.getpid()])))
""")
    doubles, workers, callers = zip(*rows, strict=True)
    assert doubles == (0, 2, 4, 6, 8, 10)
    assert (len(set(workers) - set(callers)), len(set(callers))) == (3, 1)
    assert not any(map(is_running, workers))


def test_a_process_with_another_thread_does_not_fork():
    assert (
        printed("""
threading.Thread(target=time.sleep, args=(50,), daemon=True).start()
print(json.dumps(batch(lambda item, _: os.getpid() == parent, range(4))))
""")
        == [True] * 4
    )


def test_jobs_that_would_fill_the_memory_get_no_workers():
    assert printed("print(json.dumps(batch(lambda *_: os.getpid() == parent, range(4), memory=1e15)))") == [True] * 4


def test_progress_and_warnings_reach_the_caller():
    shares, heard = printed("""
def job(item, report):
    report("half", 0.5)
    if item == 2:
        warnings.warn("a guess", InputWarning)
shares = []
with warnings.catch_warnings(record=True) as caught:
    batch(job, range(4), lambda task, done: shares.append(done))
print(json.dumps([shares, [[each.category.__name__, str(each.message)] for each in caught]]))
""")
    assert shares == sorted(shares) and len(shares) == 4 and shares[0] == 0.125
    assert heard == [["InputWarning", "a guess"]]


@pytest.mark.parametrize("kind", ["InputError", "ZeroDivisionError"])
def test_the_error_is_that_of_the_first_item_to_fail_and_later_items_never_start(tmp_path, kind):
    assert printed(f"""
def job(item, _):
    open({str(tmp_path)!r} + f"/{{item}}", "w").close()
    time.sleep(0.2 * (item == 0))
    raise {kind}(item) from KeyError('why')
try:
    batch(job, range(50))
except {kind} as error:
    print(json.dumps([*error.args, *error.__cause__.args]))
""") == [0, "why"]
    assert len(list(tmp_path.iterdir())) <= 3


@pytest.mark.parametrize(
    "mishap", ["os.kill(os.getpid(), signal.SIGKILL)", "return lambda: 'cannot be pickled'", "warnings.warn(Odd(1, 2))"]
)
def test_what_a_worker_cannot_finish_is_done_by_the_caller(mishap):
    assert printed(f"""
class Odd(Warning):
    def __init__(self, a, b):
        super().__init__('cannot be unpickled')
def job(item, _):
    if item == 1 and os.getpid() != parent:
        {mishap}
    return item
print(json.dumps(batch(job, range(8))))
""") == list(range(8))


def test_a_batch_runs_where_the_system_refuses_to_fork():
    assert printed("""
def refuse():
    raise BlockingIOError
os.fork = refuse
print(json.dumps(batch(lambda item, _: item, range(4))))
""") == list(range(4))


@pytest.mark.parametrize("is_deaf", [False, True], ids=["ordinary", "swallowing interrupts"])
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_workers_clear_up_and_end_with_their_caller(tmp_path, number, is_deaf):
    program = f"""
from contextlib import suppress
processes._GRACE = {0.2 if is_deaf else 20}
from lutgen.scratch import temporary_folder
signal.signal(signal.SIGINT, signal.default_int_handler)
def job(item, _):
    with temporary_folder():
        with suppress(BaseException if {is_deaf} else ()):
            os.write(1, b"%d\\n" % os.getpid())
            time.sleep(600)
        time.sleep(600)
batch(job, range(3))
"""
    command, settings = [sys.executable, "-c", START + program], os.environ | {"TMPDIR": str(tmp_path)}
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, env=settings) as caller:
        workers = [int(caller.stdout.readline()) for _ in range(3)]
        assert len(list(tmp_path.iterdir())) == 3
        caller.send_signal(number)
    deadline = time.monotonic() + 30
    while any(map(is_running, workers)) and time.monotonic() < deadline:
        time.sleep(0.02)
    assert not any(map(is_running, workers))
    assert is_deaf or not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "arguments",
    [
        ["bake", "hdr10-to-sdr", "-o", "a.cube", "-o", "b.clf", "--report", "report.html"],
        pytest.param(["config", "hdr10-to-sdr", "rgb-to-rgbw", "-o", "config"], marks=pytest.mark.slow),
    ],
    ids=["bake", "config"],
)
def test_a_command_writes_and_says_the_same_in_workers_as_alone(tmp_path, arguments):
    outcomes = []
    for count in (1, 3):
        (folder := tmp_path / str(count)).mkdir()
        program = f"""
import os, sys
from lutgen import processes
from lutgen.cli.main import main
processes.cores = lambda: {count}
os.register_at_fork(after_in_parent=lambda: print("forked", file=sys.stderr))
sys.exit(main())
"""
        command = [sys.executable, "-c", program, *arguments, "--size", "9", "--json"]
        done = subprocess.run(command, capture_output=True, text=True, cwd=folder, check=True)
        assert ("forked" in done.stderr) == (count > 1)
        files = {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}
        outcomes.append((json.loads(done.stdout), files))
    assert outcomes[0] == outcomes[1]
