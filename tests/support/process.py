"""Running other programs."""

import os
import shutil
import subprocess
from pathlib import Path

from support.errors import Unavailable

# Put before a command, this ends it with the test run, even one that is killed.
TETHER = ["setpriv", "--pdeathsig", "KILL"]

# Sanitized programs are slow, and hold on to the memory that they free.
SANITIZED = Path(os.environ.get("CHRONOSYNC_BUILD", "")).name == "sanitize"

Word = str | Path


def require(name: str) -> str:
    """The path of a program, which may be in a folder that only root has on its PATH."""
    path = shutil.which(name, path=os.environ.get("PATH", os.defpath) + ":/usr/sbin:/sbin")
    if path is None:
        raise Unavailable(f"{name} is not installed; run scripts/install-deps")
    return path


def attempt(*command: Word, stdin: str = "", cwd: Path | None = None,
            deadline_s: float = 120.0) -> subprocess.CompletedProcess[str]:
    """Runs a command that may fail."""
    return subprocess.run(command, input=stdin, cwd=cwd, timeout=deadline_s, capture_output=True,
                          text=True, errors="replace", check=False)


def run(*command: Word, stdin: str = "", cwd: Path | None = None,
        deadline_s: float = 120.0) -> str:
    """Runs a command that must succeed, and returns its output."""
    done = attempt(*command, stdin=stdin, cwd=cwd, deadline_s=deadline_s)
    if done.returncode != 0:
        words = " ".join(map(str, command))
        raise AssertionError(f"{words} exited with {done.returncode}:\n{done.stdout}{done.stderr}")
    return done.stdout


def show_log(title: str, text: str, lines: int = 40) -> None:
    """Prints the end of a log. pytest shows it only if the test fails."""
    print(f"--- {title} ---", *text.splitlines()[-lines:], sep="\n")
