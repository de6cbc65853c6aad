"""One contender in a fresh process, with a time limit."""

import json
import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

_HERE = Path(__file__).parent
_SETTINGS = {**os.environ, "OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1", "MPLBACKEND": "Agg"}
_SETTINGS.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its byte code
MISSING_STATUS = 77


@dataclass
class Outcome:
    status: str  # "ok", "missing", "timeout" or "failed: ..."
    seconds: float = 0.0
    megabytes: float = 0.0
    answer: Fraction | None = None


@dataclass(frozen=True)
class Python:
    """A function in a module of this folder, which is timed inside and returns its answer."""

    name: str
    module: str
    function: str
    arguments: tuple = ()

    def run(self, limit):
        call = [self.module, self.function, json.dumps(self.arguments)]
        return _run([sys.executable, str(_HERE / "child.py"), *call], "", limit)


@dataclass(frozen=True)
class Script:
    """A script for another algebra system, which prints RESULT, its seconds and its answer."""

    name: str
    command: tuple  # the script's file name goes in for {}
    text: str

    def run(self, limit):
        if shutil.which(self.command[0]) is None:
            return Outcome("missing")
        return _run([part.format("script") for part in self.command], self.text, limit)


def _run(command, script, limit):
    with tempfile.TemporaryDirectory() as folder:
        path, log = Path(folder, "script"), Path(folder, "log")
        path.write_text(script)
        with path.open() as source, log.open("w") as sink:
            streams = {"stdin": source, "stdout": sink, "stderr": sink}
            child = subprocess.Popen(
                command, cwd=folder, env=_SETTINGS, start_new_session=True, **streams
            )
        is_late = threading.Event()
        timer = threading.Timer(limit, lambda: (is_late.set(), _kill(child)))
        timer.start()
        try:
            _, status, usage = os.wait4(child.pid, 0)
            child.returncode = os.waitstatus_to_exitcode(status)
        finally:
            timer.cancel()
            _kill(child)
        output = log.read_text(errors="replace")
    megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    if is_late.is_set():
        return Outcome("timeout", usage.ru_utime + usage.ru_stime, megabytes)
    if child.returncode == MISSING_STATUS:
        return Outcome("missing")
    found = re.search(r"RESULT +([\d.eE+-]+) +(-?\d[\d.eEb+/-]*) *(\{.*\})?", output)
    if found is None:
        return Outcome(f"failed: {' '.join(output.split())[-200:]}")
    answer, extras = Fraction(found[2].replace("b", "e")), json.loads(found[3] or "{}")
    return Outcome("ok", float(found[1]), extras.get("megabytes", megabytes), answer)


def _kill(child):
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(child.pid, signal.SIGKILL)
