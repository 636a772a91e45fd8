"""Today's daemon reads the release's datagrams, and sends only what the release reads."""

from contextlib import closing

import pytest

from support import bulletins, wait, wire_v1
from support.capture import Capture
from support.network import GROUP, PORT, start_together, synchronize, wait_for_agreement

DATE_S = 2_000_000_000


@pytest.mark.parametrize("signed", [True, False], ids=["signed", "unsigned"])
def test_recorded_datagrams_are_understood(network, lan, recorded, key, signed):
    lines = (recorded / f"datagrams-{'signed' if signed else 'unsigned'}.txt").read_text()
    host = network.add_host(lan)
    daemon = network.add_daemon(host, authentication="key" if signed else "none").start()
    datagrams = [bytes.fromhex(line) for line in lines.splitlines() if not line.startswith("#")]

    with network.add_host(lan).group_socket() as sender:
        for datagram in datagrams:
            message = wire_v1.decode(datagram, key if signed else None)
            unicast = message["flags"] & wire_v1.UNICAST
            before = daemon.status()["packets"]["received"]
            sender.sendto(datagram, (host.links[0].address if unicast else GROUP, PORT))
            packets = wait.until(
                "the datagram", lambda: daemon.status()["packets"],
                lambda seen: seen["received"] > before or any(seen["dropped"].values()))
            assert not any(packets["dropped"].values())
            [row] = [row for row in daemon.neighbors() if int(row["id"], 16) == message["id"]]
            assert row["used"] is False, "a recording cannot answer"


@pytest.fixture
def watched(network, lan, key):
    """A stopped daemon, and a function that waits for a message of its own that suits a test.
    Every datagram that passes its host must keep the release's rules."""
    host = network.add_host(lan)
    daemon = network.add_daemon(host, tolerance=0.002, step_threshold=2.0, gains={"k_u": 0.5},
                                simulate={"offset": 0.0, "drift_ppm": 50.0})
    with closing(Capture(host)) as capture:
        def expect(what, sender, suits):
            def look():
                messages = [wire_v1.decode(payload, key) for payload in capture.payloads()]
                return [message for message in messages
                        if message["id"] == int(sender, 16) and suits(message)]
            return wait.until(what, look)[-1]

        yield daemon, expect


def test_a_members_messages_keep_their_meaning(watched, add_daemon):
    daemon, expect = watched
    other = add_daemon(gains={"k_u": 0.5}, simulate={"offset": 0.0, "drift_ppm": -50.0})
    start_together([daemon, other])
    us, them = daemon.status()["id"], other.status()["id"]
    expect("a listener", us, lambda message: message["role"] == 0)
    wait_for_agreement([daemon, other])

    settled = wire_v1.RUNNING | wire_v1.STEADY | wire_v1.BOUNDED
    for kind in (0, wire_v1.UNICAST):
        message = expect("a member", us, lambda message: (
            message["role"] == 3 and message["flags"] & 0x7f == settled | kind
            and message["size"] == 2 and message["departure_sequence"]
            and message["ensemble"] == int(daemon.status()["ensemble"], 16)
            and [entry["flags"] & 3 for entry in message["entries"]] == [3]))
        assert [message[name] for name in ("tolerance", "step_threshold", "consensus_gain",
                                           "target_drift")] == pytest.approx([0.002, 2, 0.5, 1])
        assert -120e9 < message["software"] - daemon.status()["software_time_ns"] < 0
        assert message["departure_sequence"] < message["sequence"]
        assert -120e9 < message["departure"] - message["hardware"] < 60e9
        assert message["degree"] == 1 and message["course"] is None and not message["claims"]
        [entry] = message["entries"]
        assert entry["id"] == int(them, 16)
        assert entry["log_ratio"] == pytest.approx(-100e-6, abs=50e-6)
        heard = expect("the sample that was heard", them,
                       lambda theirs: 0 <= theirs["sequence"] - entry["heard"] < 10)
        assert abs(entry["seen"] - heard["hardware"]) < 60e9

    assert daemon.ctl("set-time", f"@{DATE_S}").returncode == 0
    message = expect("the course", us, lambda message: message["course"])
    course = message["course"]
    assert (course["author"], course["cause"], course["slew"]) == (int(us, 16), 1, 0)
    assert abs(message["software"] + course["offset"] - DATE_S * 10**9) < 120e9
    assert course["amount"] == pytest.approx(-course["offset"], abs=1e9)

    daemon.stop()
    expect("a goodbye", us, lambda message: message["flags"] & wire_v1.LEAVING)


def test_an_anchors_messages_keep_their_meaning(watched, add_daemon):
    daemon, expect = watched
    daemon.start().wait_for_state("alone")
    anchor = add_daemon(anchor="system", gains={"k_u": 0.5},
                        simulate={"offset": 3600.0, "drift_ppm": 0.0}).start()
    them = anchor.status()["id"]

    for sender in (daemon.status()["id"], them):
        message = expect("a claim", sender, lambda message: (
            message["claims"] and message["flags"] & wire_v1.ANCHORED))
        [claim] = message["claims"]
        assert claim["id"] == int(them, 16)
        outside_ns = anchor.status()["system_time_ns"] + 3600 * 10**9
        assert abs(message["software"] + claim["offset"] - outside_ns) < 120e9
    expect("a later beat", them, lambda message: (
        message["claims"] and message["claims"][0]["beat"] > claim["beat"]))
    expect("the course", them, lambda message: (message["course"] or {}).get("cause") == 0)


def test_a_bulletin_is_the_goodbye_of_an_unknown_host_and_disturbs_nobody(network, lan, key,
                                                                          add_daemon):
    datagram = bulletins.full(7, 3, False, key)
    message = wire_v1.decode(datagram, key)
    assert len(datagram) == 1232 and message["flags"] == wire_v1.LEAVING
    bulletins.assert_passed_over(synchronize([add_daemon(), add_daemon()]), network.add_host(lan),
                                 key)
