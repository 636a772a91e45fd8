"""A hundred real daemons on one LAN agree, at a bounded cost to each."""

import time
from pathlib import Path

import pytest

from support.network import start_together, wait_for_agreement
from support.process import SANITIZED

# Sanitized programs would need more cores than we can ask for, and their memory means nothing.
__test__ = not SANITIZED

HOSTS = 100
PACKETS_PER_S_MAX = 300
# All namespaces share one ARP table, and each host needs a place for each of its neighbours.
ARP_ENTRIES = 2 * 16 * HOSTS
ARP_LIMIT = Path("/proc/sys/net/ipv4/neigh/default/gc_thresh3")


def peak_rates(counters, seconds):
    """The most that each counter rose by in a second."""
    def read():
        return [(time.monotonic(), counter(), time.monotonic()) for counter in counters]

    rounds = [read()]
    for _ in range(seconds):
        time.sleep(1)
        rounds.append(read())
    return [max((count - earlier) / (end - start)
                for (start, earlier, _), (_, count, end) in zip(readings, readings[1:]))
            for readings in zip(*rounds)]


def test_a_hundred_daemons_agree_with_bounded_traffic_and_memory(network, lan, figure):
    if ARP_LIMIT.exists() and int(ARP_LIMIT.read_text()) < ARP_ENTRIES:
        pytest.skip(f"the kernel's ARP table is too small for {HOSTS} hosts; to run this test, "
                    f"`sysctl net.ipv4.neigh.default.gc_thresh3={ARP_ENTRIES}`")
    hosts = network.add_hosts(lan, HOSTS)
    daemons = [network.add_daemon(host, state_dir="", simulate={
        "offset": (host.number * 37 % 81 - 40) / 100, "drift_ppm": host.number * 53 % 201 - 100.0,
    }) for host in hosts]

    few = daemons[:10]
    start_together(few)
    wait_for_agreement(few)
    few_kib = max(daemon.resident_kib() for daemon in few)
    for daemon in few:
        daemon.stop()

    began_s = time.monotonic()
    start_together(daemons)
    spread_ns = wait_for_agreement(daemons, within_ns=100_000, deadline_s=240)
    figure("a hundred daemons",
           f"{spread_ns / 1e3:.1f} µs apart after {time.monotonic() - began_s:.0f} s")

    rates = peak_rates(
        [lambda host=host: host.packets_received("eth0") for host in hosts]
        + [lambda daemon=daemon: daemon.status()["packets"]["received"] for daemon in daemons], 5)
    many_kib = max(daemon.resident_kib() for daemon in daemons)
    figure("packets a second at the busiest of a hundred hosts",
           f"{max(rates[:HOSTS]):.0f} on its interface, {max(rates[HOSTS:]):.0f} in its daemon")
    figure("resident memory", f"{few_kib} KiB among 10 hosts, {many_kib} KiB among {HOSTS}")
    assert 0 < min(rates) and max(rates) <= PACKETS_PER_S_MAX
    assert many_kib <= 1.2 * few_kib
    wait_for_agreement(daemons, within_ns=100_000)
