"""The findings that need a daemon which steers the system clock, or a journal."""

from contextlib import closing
from datetime import datetime
from pathlib import Path

from support import doctor, process, wait
from support.errors import Unavailable
from support.guest import QEMU, Guest
from support.image import Image

JOURNALD = Path("/lib/systemd/systemd-journald")
CHRONYD = ("chronyd -x -d -u root 'port 0' 'cmdport 0' 'bindcmdaddress /' 'pidfile /tmp/{0}' "
           "'refclock SOCK /tmp/{0}.feed'")
WITHOUT_SYS_TIME = "/sbin/setpriv --bounding-set -sys_time --inh-caps -sys_time"

SETUP = """
mkdir -p /etc/chronosync /run/systemd/journal /run/log/journal
echo root:x:0:0::/:/bin/sh >/etc/passwd
echo 0123456789abcdef0123456789abcdef >/etc/machine-id
echo 'interfaces = ["lo"]; state_dir = "";' >/etc/conf
mount -t cgroup2 none /sys/fs/cgroup
chronosyncctl keygen /etc/chronosync/key
"""


def make_image(build, packages, folder):
    process.require(QEMU)
    if not JOURNALD.exists():
        raise Unavailable("systemd is not installed")
    image = Image(build, packages, folder)
    for program in (build / "chronosyncd", build / "chronosyncctl", build / "clock-nudge",
                    packages.unpack("chrony") / "usr/sbin/chronyd", JOURNALD):
        image.add_program(program)
    for program in ("setpriv", "unshare"):
        image.add_program(Path(process.require(program)), "sbin")
    image.pack()
    return image


def test_a_failed_start_a_rival_and_meddling_are_found(build, packages, tmp_path):
    def expect(code):
        return wait.until(code, lambda: doctor.problems(*guest.attempt(
            "chronosyncctl --json doctor")), lambda found: code in found)

    image = make_image(build, packages, tmp_path)
    with closing(Guest("guest", image, tmp_path, datetime(2026, 6, 1))) as guest:
        guest.run(SETUP)
        guest.spawn("systemd-journald")
        wait.until("the journal", lambda: guest.attempt("ls /run/log/journal/*/*")[0] == 0)
        guest.attempt("JOURNAL_STREAM=$(stat -c %d:%i /dev/null) "
                      f"{WITHOUT_SYS_TIME} chronosyncd -c /etc/conf 2>/dev/null")
        assert "without CAP_SYS_TIME" in expect("permission")["permission"]

        guest.spawn("chronosyncd -c /etc/conf")
        harmless = guest.spawn(f"/sbin/unshare --net {WITHOUT_SYS_TIME} {CHRONYD.format('apart')}")
        wait.until("chronyd", lambda: guest.attempt("test -s /tmp/apart")[0] == 0)
        assert list(expect("nobody_heard")) == ["nobody_heard"]
        rival = guest.spawn(CHRONYD.format("rival"))
        assert expect("rival")["rival"].startswith(f"chronyd (process {rival})")
        guest.end(rival)
        guest.run(f"kill -0 {harmless}\nclock-nudge 400")
        assert set(expect("meddling")) == {"meddling", "nobody_heard"}
        assert 'meddlings_total{name="system"} 1' in guest.run("chronosyncctl metrics")
