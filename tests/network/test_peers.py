"""Hosts that reach each other by unicast alone."""

import pytest

from support import wait
from support.names import NamedView
from support.network import synchronize, wait_for_agreement


@pytest.fixture
def hosts(network, lan):
    return network.add_hosts(lan, 2)


def expect_peer(daemon, **expected):
    wait.until(f"{expected}", lambda: daemon.status()["peers"][-1],
               lambda seen: expected.items() <= seen.items())


@pytest.mark.parametrize("peer", ["198.18.1.2", "2001:db8::2", "fe80::2%eth0"])
def test_a_peer_need_be_named_on_one_side_only(network, hosts, peer):
    for host in hosts:
        host.ip("address flush dev eth0 scope link",
                *(f"address add {prefix}::{host.number}/64 dev eth0 nodad"
                  for prefix in ("2001:db8", "fe80")))
    caller, _ = synchronize([network.add_daemon(hosts[0], group="", peers=[peer]),
                             network.add_daemon(hosts[1], group="", simulate={"offset": 60.0})])
    status = caller.status()
    assert status["interfaces"] == status["waiting_for"] == []
    assert status["unicast"]["transmit_timestamps"] == "kernel"
    expect_peer(caller, address=peer, state="answering")


def test_a_neighbor_heard_by_unicast_alone_is_on_no_interface(network, hosts):
    caller, _ = synchronize([network.add_daemon(hosts[0], peers=["198.18.1.2"]),
                             network.add_daemon(hosts[1], group="")])
    assert [interface["name"] for interface in caller.status()["interfaces"]] == ["eth0"]
    assert [neighbor["interface"] for neighbor in caller.neighbors()] == [None]


def test_a_link_local_peer_waits_for_its_interface(network, lan):
    host = network.add_host()
    daemon = network.add_daemon(host, group="", peers=["fe80::2%eth0"]).start()
    expect_peer(daemon, state="not_found", lookup_error="its interface does not exist")
    network.plug(host, lan)
    expect_peer(daemon, address="fe80::2%eth0", lookup_error=None)


def test_a_name_is_tried_until_it_is_found_and_answers(network, lan, hosts, tmp_path):
    view = NamedView(hosts[0], tmp_path)
    other = network.add_daemon(hosts[1], group="").start()
    caller = network.add_daemon(view, group="", peers=["beta"]).start()
    expect_peer(caller, state="not_found")
    view.set_hosts(f"{lan.prefix}.200 beta")
    expect_peer(caller, state="silent", address=f"{lan.prefix}.200")
    view.set_hosts(f"{hosts[1].links[0].address} beta")
    wait_for_agreement([caller, other])
    assert caller.log().count("cannot find the peer beta") == 1

    view.set_hosts("")
    assert caller.ctl("reload").returncode == 0
    wait.until("a failed look-up", lambda: caller.status()["peers"][0]["lookup_error"])
    expect_peer(caller, state="answering", address=hosts[1].links[0].address)


def test_a_mute_name_server_holds_up_nothing_else(network, hosts, tmp_path):
    view = NamedView(hosts[0], tmp_path, dns=True)
    view.set_hosts(f"{hosts[1].links[0].address} beta")
    names = [f"lost{number}.test" for number in range(20)]
    with hosts[0].udp_socket() as server:
        server.settimeout(60)
        server.bind(("127.0.0.1", 53))
        caller, _ = synchronize([network.add_daemon(view, group="", peers=[*names, "beta"]),
                                 network.add_daemon(hosts[1], group="")])
        assert b"lost" in server.recv(512)
        assert [peer["state"] for peer in caller.status()["peers"]] == (
            ["looking_up"] * len(names) + ["answering"])
        assert caller.stop() == 0


def test_many_peers_that_are_switched_off_do_not_crowd_out_a_live_one(network, lan, hosts):
    absent = [f"{lan.prefix}.{number}" for number in range(100, 163)]
    caller, _ = synchronize([
        network.add_daemon(hosts[0], group="", peers=[*absent, hosts[1].links[0].address]),
        network.add_daemon(hosts[1], group="")])
    wait.until("more greetings than the buffer holds",
               lambda: caller.status()["packets"]["sent"] > 600)
    assert caller.status()["packets"]["dropped"]["send_failed"] == 0
