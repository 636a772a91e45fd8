"""Applies each mutant in tests/mutants/list.txt to a copy of the tree in build/mutants/, and runs
the unit tests that link the changed file. Exits with 1 if one survives, or no longer applies."""

import argparse
import os
import re
import signal
import subprocess
import sys
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
LIST = ROOT / "tests/mutants/list.txt"
COPY = ROOT / "build/mutants"
BUILD = COPY / "build"
DEADLINE_S = 120
LINE = re.compile(r"(\S+): (.+?) =>(.*?)(?: # equivalent: (.+))?")
LIST_TESTS = "list-tests: ; @echo $(TESTS)"


@dataclass(frozen=True)
class Mutant:
    file: str
    text: str
    replacement: str
    equivalent: str | None

    def __str__(self) -> str:
        return f"{self.file}: {self.text} =>{self.replacement}"


def read_list() -> list[Mutant]:
    mutants = []
    for number, line in enumerate(LIST.read_text().splitlines(), 1):
        if match := LINE.fullmatch(line) if not line.startswith("#") else None:
            mutants.append(Mutant(*match.groups()))
        elif line and not line.startswith("#"):
            sys.exit(f"{LIST}:{number}: expected FILE: TEXT => REPLACEMENT")
    return mutants


def make(*arguments: str) -> subprocess.CompletedProcess[str]:
    return subprocess.run(["make", "--silent", "-C", BUILD, *arguments], capture_output=True,
                          text=True, check=False)


def copy_tree() -> None:
    """Only what differs is written, so that a second sweep builds little."""
    listing = subprocess.check_output(
        ["git", "ls-files", "-z", "--cached", "--others", "--exclude-standard"], cwd=ROOT)
    files = {Path(name) for name in os.fsdecode(listing).split("\0") if (ROOT / name).is_file()}
    for path in (COPY / "src").rglob("*.[ch]"):
        if path.relative_to(COPY) not in files:
            path.unlink()
    for file in files:
        source, target = ROOT / file, COPY / file
        if not target.exists() or target.read_bytes() != source.read_bytes():
            target.parent.mkdir(parents=True, exist_ok=True)
            target.write_bytes(source.read_bytes())
            target.chmod(source.stat().st_mode)


def passes(test: str) -> bool:
    """A test that hangs has failed."""
    with subprocess.Popen([BUILD / test], cwd=BUILD, env={**os.environ, "srcdir": ".."},
                          stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL,
                          start_new_session=True) as program:
        try:
            return program.wait(DEADLINE_S) == 0
        except subprocess.TimeoutExpired:
            return False
        finally:
            if program.returncode is None:
                os.killpg(program.pid, signal.SIGKILL)


def prepare() -> dict[str, set[str]]:
    """Returns each test with the names of the source files that it links."""
    copy_tree()
    build = [str(COPY / "scripts/build"), "--silent"]
    environment = {**os.environ, "CFLAGS": "-O1"}
    listing = subprocess.check_output([*build, "--eval", LIST_TESTS, "list-tests"], text=True,
                                      env=environment)
    tests = listing.splitlines()[-1].split()
    subprocess.run([*build, *tests], check=True)
    if failing := [test for test in tests if not passes(test)]:
        sys.exit(f"{', '.join(failing)} failed without any mutant")
    return {test: set(re.findall(r" FILE .* (\S+\.c)$", subprocess.check_output(
        ["readelf", "--wide", "--syms", BUILD / test], text=True), re.M)) for test in tests}


def locate(mutant: Mutant) -> Path | None:
    """The text must be there once: in a file of that name or, after a renaming, in any."""
    for pattern in (mutant.file, "*.[ch]"):
        places = [path for path in (COPY / "src").rglob(pattern)
                  for _ in range(path.read_text().count(mutant.text))]
        if places:
            return places[0] if len(places) == 1 else None
    return None


def judge(mutant: Mutant, tests: dict[str, set[str]]) -> tuple[str, str]:
    """Returns the verdict and its reason."""
    if not (path := locate(mutant)):
        return "stale", "its text is not there exactly once"
    if mutant.equivalent:
        return "equivalent", mutant.equivalent
    original, stem = path.read_text(), path.stem
    chosen = [test for test, files in tests.items() if path.suffix == ".h" or path.name in files]
    try:
        path.write_text(original.replace(mutant.text, mutant.replacement.strip()))
        # A test that is named for the file, or links little else, is the likeliest to notice.
        for test in sorted(chosen, key=lambda test: (stem not in test, len(tests[test]))):
            if make(test).returncode != 0:
                return "stale", "it does not compile"
            if not passes(test):
                return "killed", Path(test).name
        return "SURVIVED", f"{len(chosen)} programs"
    finally:
        path.write_text(original)


def main() -> int:
    parser = argparse.ArgumentParser("scripts/mutants", description=__doc__)
    parser.add_argument("words", nargs="*", metavar="WORD",
                        help="only the mutants whose line has one of these")
    words = parser.parse_args().words
    mutants = [mutant for mutant in read_list()
               if not words or any(word in str(mutant) for word in words)]
    if not mutants:
        parser.error("no mutant has any of those words")
    try:
        tests = prepare()
    except subprocess.CalledProcessError as failure:
        sys.exit(f"scripts/mutants: {failure.cmd[0]} failed without any mutant")
    verdicts: Counter[str] = Counter()
    for mutant in mutants:
        verdict, reason = judge(mutant, tests)
        verdicts[verdict] += 1
        print(f"{verdict:10} {mutant}  ({reason})", flush=True)
    print(f"{len(mutants)} mutants:",
          ", ".join(f"{count} {verdict.lower()}" for verdict, count in verdicts.items()))
    return int(verdicts["SURVIVED"] + verdicts["stale"] > 0)


if __name__ == "__main__":
    sys.exit(main())
