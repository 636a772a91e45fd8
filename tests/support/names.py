"""Host names that only a test's own daemons see."""

from pathlib import Path

from support.namespace import Namespace
from support.process import Word

# A caching daemon would take the look-ups outside the namespace, so its socket is hidden.
ENTER = """
for file in hosts nsswitch.conf resolv.conf; do mount --bind "$0/$file" "/etc/$file"; done
export RESOLV_MULTI=on
[ ! -d /var/run/nscd ] || mount -t tmpfs none /var/run/nscd
exec "$@"
"""


class NamedView:
    """Stands in for a host when a daemon is made. That daemon looks names up in a hosts file of
    its own, and with `dns` then asks the host's 127.0.0.1, waiting 30 s for each try."""

    def __init__(self, host: Namespace, folder: Path, dns: bool = False) -> None:
        self._host = host
        self._folder = folder
        (folder / "nsswitch.conf").write_text("hosts: files" + " dns" * dns + "\n")
        (folder / "resolv.conf").write_text("nameserver 127.0.0.1\noptions timeout:30 attempts:5\n")
        self.set_hosts("")

    def set_hosts(self, text: str) -> None:
        (self._folder / "hosts").write_text(text + "\n")

    def wrap(self, *command: Word) -> list[Word]:
        return self._host.wrap("unshare", "--mount", "sh", "-ec", ENTER, self._folder, *command)
