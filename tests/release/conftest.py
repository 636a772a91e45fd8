"""What release 0.1.0 offers, as recorded from its programs. The files in recorded/ only grow."""

from contextlib import closing
from pathlib import Path

import pytest

from support.network import Network

RECORDED = Path(__file__).parent / "recorded"


@pytest.fixture(scope="session")
def recorded():
    return RECORDED


@pytest.fixture(scope="session")
def key_file(tmp_path_factory):
    """A private copy of the recorded one."""
    path = tmp_path_factory.mktemp("key") / "key"
    path.write_bytes((RECORDED / "key").read_bytes())
    path.chmod(0o600)
    return path


@pytest.fixture(scope="session")
def key():
    """The first in that file."""
    return bytes.fromhex((RECORDED / "key").read_text().split()[0])


@pytest.fixture
def network(build, key_file):
    with closing(Network(build)) as network:
        network.key_file = key_file
        yield network


@pytest.fixture
def lan(network):
    return network.add_lan()


@pytest.fixture
def add_daemon(network, lan):
    return lambda **settings: network.add_daemon(network.add_host(lan), **settings)
