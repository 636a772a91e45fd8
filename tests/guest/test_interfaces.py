"""Kinds of interface that the machine's own kernel may lack."""

import json
from contextlib import closing
from datetime import datetime
from pathlib import Path

from support import libconfig, process, wait
from support.guest import QEMU, Guest
from support.image import Image

SIDES = ("near", "far")

# busybox's shell prefers its own ip, which lacks bonds, unless it is given a path.
WIRING = """
/sbin/ip netns add near
/sbin/ip netns add far
/sbin/ip -n near link add eth0 type veth peer eth0 netns far
/sbin/ip -n near link add trunk type bond mode active-backup
/sbin/ip -n near link set eth0 master trunk
/sbin/ip -n near link set trunk up
/sbin/ip -n far link set eth0 up
/sbin/ip -n near address add 198.18.0.1/24 dev trunk
/sbin/ip -n near address add 198.18.9.1/24 dev eth0
/sbin/ip -n far address add 198.18.0.2/24 dev eth0
chronosyncctl keygen /etc/key
"""

MOVE_TO_VLAN = """
/sbin/ip -n {side} address flush dev {parent}
/sbin/ip -n {side} link add link {parent} name vlan7 up type vlan id 7
/sbin/ip -n {side} address add 198.18.7.{number}/24 dev vlan7
"""


def make_image(build, packages, folder):
    process.require(QEMU)
    image = Image(build, packages, folder)
    for program in (build / "chronosyncd", build / "chronosyncctl"):
        image.add_program(program)
    image.add_program(Path(process.require("ip")), "sbin")
    for module in ("veth", "bonding", "8021q"):
        image.add_module(module)
    image.pack()
    return image


def expect_synchronized(guest, interface, far_address):
    def ask(command):
        failed, output = guest.attempt(f"chronosyncctl -s /run/near --json {command}")
        return None if failed else json.loads(output)

    wait.until(f"{far_address} to be used", lambda: ask("neighbors"), lambda seen: seen and (
        (seen[0]["address"], seen[0]["interface"], seen[0]["used"])
        == (far_address, interface, True)), interval_s=0.5)
    wait.until(f"{interface} alone, with the kernel's timestamps", lambda: ask("status"),
               lambda status: status["state"] == "synchronized" and [
                   (used["name"], used["transmit_timestamps"]) for used in status["interfaces"]
               ] == [(interface, "kernel")], interval_s=0.5)


def test_a_bond_and_then_a_vlan_carry_the_time(build, packages, tmp_path):
    image = make_image(build, packages, tmp_path)
    with closing(Guest("guest", image, tmp_path, datetime(2026, 6, 1))) as guest:
        guest.run(WIRING)
        for side in SIDES:
            guest.write(f"/etc/{side}.conf", libconfig.render({
                "steer": "none", "key_file": "/etc/key", "control_socket": f"/run/{side}",
                "state_dir": ""}))
            guest.spawn(f"/sbin/ip netns exec {side} chronosyncd -c /etc/{side}.conf")
        expect_synchronized(guest, "trunk", "198.18.0.2")

        for number, (side, parent) in enumerate(zip(SIDES, ("trunk", "eth0")), 1):
            guest.run(MOVE_TO_VLAN.format(side=side, parent=parent, number=number))
        expect_synchronized(guest, "vlan7", "198.18.7.2")
