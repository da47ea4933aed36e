import multiprocessing
import os
import signal
import subprocess
import sys
import time
from functools import partial

import psutil
import pytest

from psi4pe.errors import InputError
from psi4pe.plumbing.parallel import progress_bar, run_all

ORPHANS = """
import os, time
from psi4pe.plumbing.parallel import run_all
def wait(_):
    os.write(1, b"%d\\n" % os.getpid())
    time.sleep(600)
run_all([wait, wait], 2, "waiting")
"""


def slowly(value, seconds, progress):
    for step in range(100 if progress else 0):
        progress(step / 100)
    time.sleep(seconds)
    if value is None:
        raise InputError("this one is broken")
    return value, os.getpid()


@pytest.mark.parametrize("cores", [1, 3])
def test_results_keep_their_order_and_a_log_gets_four_lines(cores, capsys):
    values, processes = zip(
        *run_all([partial(slowly, n, 0.2 / (1 + n)) for n in range(12)], cores, "work"), strict=True
    )
    assert values == tuple(range(12)) and len(set(processes)) == cores
    assert capsys.readouterr().err == "work: 25%\nwork: 50%\nwork: 75%\nwork: 100%\n"


def test_a_terminal_gets_a_bar(monkeypatch, capsys):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    run_all([partial(slowly, 1, 0)], 1, "work")
    assert "\rwork: 100%|" in capsys.readouterr().err


def test_a_failure_ends_the_other_calls():
    with pytest.raises(InputError, match="this one is broken"):
        run_all([partial(slowly, 1, 600), partial(slowly, None, 0)], 2, "work")


def test_workers_end_with_a_killed_parent():
    with subprocess.Popen([sys.executable, "-c", ORPHANS], stdout=subprocess.PIPE) as parent:
        workers = [psutil.Process(int(parent.stdout.readline())) for _ in range(2)]
        parent.send_signal(signal.SIGKILL)
        _, alive = psutil.wait_procs(workers, timeout=5)
        left = [worker for worker in alive if worker.status() != psutil.STATUS_ZOMBIE]
        for worker in left:
            worker.kill()
    assert left == []


def test_a_failure_ends_no_process_that_the_caller_started():
    own = multiprocessing.get_context("fork").Process(target=time.sleep, args=[600])
    own.start()
    try:
        with pytest.raises(InputError):
            run_all([partial(slowly, None, 0)] * 2, 2, "work")
        own.join(0.2)
        assert own.is_alive()
    finally:
        own.kill()


def test_progress_neither_passes_the_end_nor_goes_back(capsys):
    with progress_bar("work", 1) as show:
        for done in (0.6, 0.3, 1.3, 1.6):
            show(done)
    assert capsys.readouterr().err == "work: 50%\nwork: 100%\n"
