"""Hosts and LANs made of namespaces, bridges and veth pairs, cut off from every real network."""

import tempfile
from contextlib import ExitStack, closing
from dataclasses import dataclass
from pathlib import Path

from support import process
from support.daemon import Daemon
from support.namespace import Namespace


@dataclass(frozen=True)
class Lan:
    bridge: str  # in the switch's namespace
    prefix: str  # the first three bytes of its IPv4 addresses


@dataclass(frozen=True)
class Link:
    interface: str  # on the host
    address: str
    port: str  # the other end, in the switch's namespace


class Host(Namespace):
    def __init__(self, switch: Namespace, number: int) -> None:
        super().__init__(beside=switch)
        self.number = number
        self.links: list[Link] = []


class Network:
    """Owns all that it makes. `switch` is the namespace of the bridges: put faults there."""

    def __init__(self, build: Path) -> None:
        self._build = build
        self._lans = self._hosts = self._daemons = 0
        with ExitStack() as cleanup:
            # Not pytest's folder, whose name is too long for the address of a socket.
            self.folder = Path(cleanup.enter_context(tempfile.TemporaryDirectory(prefix="cs-")))
            self.switch = cleanup.enter_context(closing(Namespace()))
            self.key_file = self.make_key("key")
            self._cleanup = cleanup.pop_all()

    def make_key(self, name: str) -> Path:
        process.run(self._build / "chronosyncctl", "keygen", self.folder / name)
        return self.folder / name

    def add_lan(self) -> Lan:
        self._lans += 1
        lan = Lan(f"lan{self._lans}", f"198.18.{self._lans}")
        self.switch.ip(f"link add {lan.bridge} up type bridge")
        return lan

    def add_host(self, *lans: Lan) -> Host:
        """A host with eth0 on the first of `lans`, eth1 on the second, and so on."""
        self._hosts += 1
        host = self._cleanup.enter_context(closing(Host(self.switch, self._hosts)))
        for lan in lans:
            self.plug(host, lan)
        return host

    def plug(self, host: Host, lan: Lan) -> Link:
        """Gives the host one more interface, up and with an address."""
        assert host.number < 255, "a network has addresses for 254 hosts"
        link = Link(f"eth{len(host.links)}", f"{lan.prefix}.{host.number}",
                    f"host{host.number}-{len(host.links)}")
        self.switch.ip(f"link add {link.port} up master {lan.bridge} "
                       f"type veth peer name {link.interface} netns {host.pid}")
        host.ip(f"address add {link.address}/24 dev {link.interface}",
                f"link set {link.interface} up")
        host.links.append(link)
        return link

    def add_daemon(self, host: Host, **settings: object) -> Daemon:
        """A daemon that is not yet started. It steers nothing and has the network's key, unless
        `settings` say otherwise."""
        self._daemons += 1
        daemon = Daemon(host, self._build, self.folder / f"daemon{self._daemons}",
                        {"key_file": self.key_file, **settings})
        return self._cleanup.enter_context(closing(daemon))

    def close(self) -> None:
        self._cleanup.close()


def start_together(daemons: list[Daemon]) -> None:
    for daemon in daemons:
        daemon.launch()
    for daemon in daemons:
        daemon.wait_until_answering()
