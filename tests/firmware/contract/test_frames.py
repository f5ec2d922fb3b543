import zlib

from hypothesis import given
from hypothesis import strategies as st

from zbms.contract import frames
from zbms_depot.client.crc import crc32

AWKWARD = st.lists(st.sampled_from([0xC0, 0xDB, 0xDC, 0xDD, 3, 0]), max_size=40).map(bytes)


def read(*chunks):
    deframer = frames.Deframer(zlib.crc32)
    return [(each.kind, each.sequence, each.payload) for chunk in chunks for each in deframer.feed(chunk)]


def test_the_bytes_on_the_line():
    assert frames.encode(1, 0xDBC0, b"", crc32).hex(" ") == "c0 01 01 db dc db dd 5c 0e c1 42 c0"


def test_every_byte_value_passes_in_a_payload_and_in_a_crc():
    crc_bytes = set()
    for sequence in range(600):
        payload = bytes(range(256))
        assert read(frames.encode(7, sequence, payload, crc32)) == [(7, sequence, payload)]
        crc_bytes.update(zlib.crc32(bytes([1, 7, *sequence.to_bytes(2, "little")]) + payload).to_bytes(4))
    assert len(crc_bytes) == 256


@given(noise=st.binary(max_size=50) | AWKWARD, payload=st.binary(max_size=50) | AWKWARD)
def test_a_frame_is_found_after_any_noise_and_split_at_every_byte(noise, payload):
    line = noise + frames.encode(2, 9, payload, crc32)
    assert read(line) == read(*(line[at : at + 1] for at in range(len(line)))) == [(2, 9, payload)]


def test_no_flipped_bit_passes():
    line = frames.encode(2, 9, b"\xc0\xdb route", crc32)
    for bit in range(8 * len(line)):
        damaged = bytearray(line)
        damaged[bit // 8] ^= 1 << bit % 8
        assert read(bytes(damaged)) == []


def test_the_longest_frame_passes_and_a_longer_one_does_not():
    longest = b"\xc0" * frames.MAX_PAYLOAD_BYTES
    line = b"".join(frames.encode(2, 1, payload, crc32) for payload in (longest + b"x", longest))
    assert read(line) == [(2, 1, longest)]
