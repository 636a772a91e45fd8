"""How release 0.1.0 reads a datagram. Hosts in the field keep these rules, so they never change."""

import hashlib
import struct
from typing import Any

Fields = dict[str, Any]

FRAME = struct.Struct(">4sBBHIHB")
TAG_BYTES = 16
COURSE_RECORD, CLAIM_RECORD = 1, 2
UNICAST, RUNNING, LEAVING, STEADY, BOUNDED, SLEPT, ANCHORED = (1 << bit for bit in range(7))

ANY = None
NOT_0 = (1, 2**64)
SPAN = (0, 1e10)
RATE = (-2e-3, 2e-3)

# Each field's name, type and range.
Layout = list[tuple[str, str, tuple[float, float] | None]]
HEADER: Layout = [
    ("id", "Q", NOT_0), ("sequence", "I", NOT_0), ("role", "B", (0, 3)), ("flags", "B", ANY),
    ("degree", "B", ANY), ("population", "H", ANY), ("hardware", "q", ANY), ("software", "q", ANY),
    ("log_second", "d", (-0.01, 0.01)), ("target_drift", "d", (1e-3, 1e3)),
    ("timer_max", "f", (1e-4, 1e4)), ("consensus_gain", "f", (1e-9, 1e9)),
    ("tolerance", "f", (1e-10, 1e10)), ("step_threshold", "f", (1e-10, 1e10)),
    ("typical_sigma", "f", SPAN), ("ensemble", "Q", ANY), ("founded", "q", ANY), ("beat", "I", ANY),
    ("parent", "Q", ANY), ("hops", "B", ANY), ("subtree", "H", ANY), ("size", "H", ANY),
    ("spread", "f", SPAN), ("low", "f", (-1e10, 1e10)), ("high", "f", (-1e10, 1e10)),
    ("growth", "f", (0, 1)), ("glide_start", "q", ANY), ("glide_amount", "q", ANY),
    ("glide_slew", "f", (0, 0.5)), ("channel", "B", (0, 31)),
    ("departure_sequence", "I", ANY), ("departure", "q", ANY),
    ("other_departure_sequence", "I", ANY), ("other_departure", "q", ANY),
]
ENTRY: Layout = [
    ("id", "Q", NOT_0), ("heard", "I", ANY), ("flags", "B", ANY), ("seen", "q", ANY),
    ("log_ratio", "f", (-0.01, 0.01)), ("seen_sigma", "f", SPAN), ("ratio_sigma", "f", (0, 1)),
    ("ledger", "I", ANY), ("term", "H", ANY), ("term_heard", "H", ANY),
    ("receipt_channel", "B", (0, 31)), ("receipt_sequence", "I", ANY), ("receipt", "q", ANY),
]
COURSE: Layout = [
    ("version", "I", NOT_0), ("author", "Q", ANY), ("cause", "B", ANY), ("offset", "q", ANY),
    ("rate_before", "d", RATE), ("rate", "d", RATE), ("start", "q", ANY), ("amount", "q", ANY),
    ("slew", "f", (0, 0.5)),
]
CLAIM: Layout = [("id", "Q", NOT_0), ("beat", "I", ANY), ("offset", "q", ANY), ("rate", "f", RATE)]


def _mac(key: bytes, data: bytes) -> bytes:
    return hashlib.blake2b(data, key=key, digest_size=TAG_BYTES).digest()


def key_id(key: bytes) -> int:
    return int.from_bytes(_mac(key, b"ChronoSync key id")[:4], "big") or 1


def _format(layout: Layout) -> str:
    return ">" + "".join(kind for _, kind, _ in layout)


def _read(layout: Layout, data: bytes) -> Fields:
    """What follows the known fields is skipped."""
    assert len(data) >= struct.calcsize(_format(layout)), "a part is too short"
    fields = {}
    for (name, _, limits), value in zip(layout, struct.unpack_from(_format(layout), data)):
        assert not limits or limits[0] <= value <= limits[1], f"{name} is {value}"
        fields[name] = value
    return fields


def encode(header: Fields, records: bytes, key: bytes) -> bytes:
    """A signed message without entries. A field that `header` lacks is 0."""
    body = struct.pack(_format(HEADER), *(header.get(name, 0) for name, _, _ in HEADER))
    datagram = FRAME.pack(b"CSYN", 1, 0, FRAME.size + len(body) + len(records) + TAG_BYTES,
                          key_id(key), len(body), struct.calcsize(_format(ENTRY))) + body + records
    return datagram + _mac(key, datagram)


def decode(datagram: bytes, key: bytes | None) -> Fields:
    """The header's fields, with `entries`, `course` and `claims`. Fails if it would be dropped."""
    magic, version, count, length, signer, header_bytes, entry_bytes = FRAME.unpack_from(datagram)
    assert (magic, version) == (b"CSYN", 1)
    assert length == len(datagram) <= 1232
    assert signer == (key_id(key) if key else 0)
    if key:
        datagram, tag = datagram[:-TAG_BYTES], datagram[-TAG_BYTES:]
        assert tag == _mac(key, datagram)
    assert count <= 16 and entry_bytes >= struct.calcsize(_format(ENTRY))

    place = FRAME.size + header_bytes
    message = _read(HEADER, datagram[FRAME.size:place])
    assert message["low"] <= message["high"]
    message.update(entries=[], course=None, claims=[])
    for _ in range(count):
        message["entries"].append(_read(ENTRY, datagram[place:place + entry_bytes]))
        place += entry_bytes
    while place + 2 <= len(datagram):
        kind, size = datagram[place:place + 2]
        record = datagram[place + 2:place + 2 + size]
        if kind == COURSE_RECORD:
            message["course"] = _read(COURSE, record)
        elif kind == CLAIM_RECORD:
            message["claims"].append(_read(CLAIM, record))
        place += 2 + size
    assert place == len(datagram), "the parts do not add up to the length"
    assert len(message["claims"]) <= 4
    return message
