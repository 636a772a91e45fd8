"""No client of the control socket holds up the daemon."""

from contextlib import ExitStack

from support import wait


def test_silent_and_stalled_clients_hold_up_neither_packets_nor_other_clients(pair):
    daemon, neighbor = pair
    with ExitStack() as clients:
        def connect():
            return clients.enter_context(daemon.connect())

        for _ in range(40):  # more than the daemon keeps
            connect()
        stalled = connect()
        stalled.sendall(b'{"command": "sta')
        connect().sendall(b'{"command": "neighbors"}\n')  # and never reads the answer

        # The stalled client is still connected once the daemon has gone on with its work.
        received = neighbor.neighbors()[0]["received"]
        wait.until("more packets", neighbor.neighbors,
                   lambda seen: seen[0]["received"] >= received + 3)
        assert daemon.status()["state"] == "synchronized"
        stalled.sendall(b'tus"}\n')
        assert b'"synchronized"' in stalled.recv(65536)


def test_a_silent_client_is_dropped(add_daemon):
    with add_daemon().start().connect() as client:
        assert client.recv(1) == b""
