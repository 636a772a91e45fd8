"""The man pages, the shipped configuration and the completion keep up with the code."""

import re
from pathlib import Path

from support import process

TOP = Path(__file__).parents[2]


def complete(*words):
    script = ('source "$0"; COMP_WORDS=(chronosyncctl "$@"); COMP_CWORD=$#; _chronosyncctl; '
              'echo "${COMPREPLY[@]}"')
    return process.run("bash", "-c", script, TOP / "contrib/bash-completion/chronosyncctl", *words,
                       cwd=TOP).split()


def test_every_setting_is_in_the_man_page_and_the_shipped_file():
    code = "".join(path.read_text() for path in TOP.glob("src/config/*.c"))
    settings = set(re.findall(r'\{\s*"(\w+)",\s*FIELD_', code))
    assert settings >= {"port", "k_theta", "tolerance", "drift_ppm"}
    entries = re.findall(r"^\.T[PQ]\n(.*)", (TOP / "man/chronosync.conf.5").read_text(), re.M)
    for text in (" ".join(entries), (TOP / "conf/chronosync.conf").read_text()):
        assert settings - set(re.findall(r"(\w+) = ", text)) == set()


def test_every_command_and_option_is_completed_and_in_the_man_page(build):
    usage = process.run(build / "chronosyncctl", "--help")
    commands = set(re.findall(r"^  (\w\S+)", usage, re.M))
    assert "doctor" in commands and set(complete("")) == commands
    page = (TOP / "man/chronosyncctl.1").read_text()
    assert set(re.findall(r"^\.It Cm (\S+)", page, re.M)) == commands
    offered = {option for command in commands for option in complete(command, "--")}
    assert offered == set(re.findall(r"--\w+", usage))


def test_completion_knows_where_files_go():
    assert complete("-s", "status", "wa") == ["wait", "watch"]
    assert complete("--socket", "=", "LIC") == complete("keygen", "LIC") == ["LICENSE"]
    assert complete("status", "") == complete("--timeout", "") == []
