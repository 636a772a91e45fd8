"""The mark that switches and Wi-Fi see on our packets."""

import socket

import pytest


@pytest.mark.parametrize("settings, dscp", [({}, 46), ({"dscp": 0}, 0), ({"dscp": 63}, 63)])
def test_multicast_carries_the_dscp(network, lan, add_daemon, settings, dscp):
    with network.add_host(lan).group_socket() as listener:
        listener.setsockopt(socket.IPPROTO_IP, socket.IP_RECVTOS, 1)
        add_daemon(**settings).start()
        _, controls, _, _ = listener.recvmsg(2000, 64)
    assert controls == [(socket.IPPROTO_IP, socket.IP_TOS, bytes([dscp << 2]))]
