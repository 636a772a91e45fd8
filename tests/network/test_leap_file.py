"""The list of leap seconds, and what a daemon passes on of it."""

import socket
import struct
import time

from support import wait
from support.leap_lists import NEW_YEAR_S, leap_list
from support.network import synchronize


def test_a_damaged_list_is_noted_and_a_new_one_reaches_others_and_chronyd(network, add_daemon):
    path, feed = network.folder / "leaps", network.folder / "feed"
    path.write_text(leap_list(1).replace(" 38\n", " 39\n"))
    last_day = {"offset": NEW_YEAR_S - 3600 - time.time()}
    lister = add_daemon(leap_file=path, simulate=last_day)
    synchronize([lister, add_daemon(simulate=last_day)])
    feeder = add_daemon(leap_file="", chrony_socket=feed).start()
    status = wait.until("health", lister.status, lambda seen: seen["healthy"])
    complaint = f"{path}:3: TAI's offset does not change by one second here"
    assert any(note["code"] == "leap_file" and complaint in note["message"]
               for note in status["notes"])
    assert status["leap"] == 0

    path.with_suffix(".new").write_text(leap_list(1))
    path.with_suffix(".new").rename(path)
    wait.until("the leap to be passed on", feeder.status, lambda seen: seen["leap"] == 1)
    wait.until("the note to go", lister.status,
               lambda seen: all(note["code"] != "leap_file" for note in seen["notes"]))
    assert lister.log().count(complaint) == 1
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as chronyd:
        chronyd.bind(str(feed))
        chronyd.settimeout(60)
        assert struct.unpack("qqdiiii", chronyd.recv(100))[4] == 1
