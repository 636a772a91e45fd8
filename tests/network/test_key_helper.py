"""`chronosyncd --pass-key` hands over the key file and nothing else."""

import os
import socket
import subprocess

import pytest

from support import libconfig, process


@pytest.fixture
def key(build, tmp_path):
    (tmp_path / "secrets").mkdir(0o700)
    process.run(build / "chronosyncctl", "keygen", tmp_path / "secrets/key")
    return tmp_path / "secrets/key"


@pytest.fixture
def ask(build, tmp_path):
    """ask(key_file) gives the text of the file that is passed, or None, and the helper's words."""
    def run(key_file):
        (tmp_path / "conf").write_text(libconfig.render({"steer": "none", "key_file": key_file}))
        ours, theirs = socket.socketpair(type=socket.SOCK_SEQPACKET)
        with ours, theirs:
            subprocess.run([build / "chronosyncd", "-c", tmp_path / "conf", "--pass-key"],
                           stdin=theirs, check=True, timeout=60)
            answer, passed, _, _ = socket.recv_fds(ours, 4096, 1)
        if not passed:
            return None, answer[4:].rstrip(b"\0").decode()
        with os.fdopen(passed[0]) as file:
            return file.read(), ""

    return run


def test_a_key_is_passed_also_through_links_that_no_other_user_could_have_made(key, ask, tmp_path):
    (tmp_path / "folder").symlink_to("secrets")
    (tmp_path / "link").symlink_to(tmp_path / "folder/key")
    for path in (key, tmp_path / "folder/key", tmp_path / "link"):
        assert ask(path) == (key.read_text(), "")


@pytest.mark.parametrize("name", ["open/link", "open/folder/key", "by-way-of-open", "loop"])
def test_a_link_in_a_folder_that_others_may_write_is_not_followed(key, ask, tmp_path, name):
    (tmp_path / "open").mkdir()
    (tmp_path / "open").chmod(0o770)
    (tmp_path / "open/link").symlink_to(key)
    (tmp_path / "open/folder").symlink_to(key.parent)
    (tmp_path / "by-way-of-open").symlink_to("open/link")
    (tmp_path / "loop").symlink_to("loop")
    text, words = ask(tmp_path / name)
    assert text is None and "symbolic link" in words


def test_a_file_that_is_no_key_is_not_passed(key, ask):
    key.write_text("a password\n")
    text, words = ask(key)
    assert text is None and "not a key" in words and "password" not in words
