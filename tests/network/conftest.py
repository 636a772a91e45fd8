"""Every test gets a network of its own."""

from contextlib import closing

import pytest

from support.network import Network, start_together


@pytest.fixture
def network(build):
    with closing(Network(build)) as network:
        yield network


@pytest.fixture
def lan(network):
    return network.add_lan()


@pytest.fixture
def add_daemon(network, lan):
    """add_daemon(**settings) gives a stopped daemon on a new host of the LAN."""
    return lambda **settings: network.add_daemon(network.add_host(lan), **settings)


@pytest.fixture
def pair(add_daemon):
    """Two daemons that are synchronized to each other."""
    daemons = [add_daemon(), add_daemon()]
    start_together(daemons)
    for daemon in daemons:
        daemon.wait_for_state("synchronized")
    return daemons
