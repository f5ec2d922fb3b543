import pytest

from zbms.contract import wires
from zbms.supervision.contacts import Contacts
from zbms.supervision.relay import Relay

CONTACTS = [1 << bit for bit in range(10) if 1 << bit != wires.STANDSTILL]


def seen(bit, levels):
    contacts = Contacts(int(levels[0]) * bit)
    return "".join(str(contacts.read(int(level) * bit) // bit) for level in levels)


@pytest.mark.parametrize("bit", CONTACTS)
def test_a_contact_changes_with_its_seventh_sample(bit):
    assert seen(bit, "0" + "1" * 9 + "0" * 8 + "1" * 7) == "0" * 7 + "1" * 9 + "0" * 8 + "1"


@pytest.mark.parametrize("bit", CONTACTS)
@pytest.mark.parametrize("rest", "01")
def test_100_ms_of_any_bounce_change_nothing(bit, rest):
    for pattern in range(64):
        assert set(seen(bit, rest + f"{pattern:06b}" + rest * 6 + f"{pattern:06b}" + rest)) == {rest}


def test_chatter_does_not_hide_a_break():
    assert seen(wires.SENSOR_OK, "1" + "0001" * 4) == "1" * 11 + "0" * 6


def test_contacts_settle_each_on_its_own():
    contacts = Contacts(1)
    assert [contacts.read(levels) for levels in [0] * 3 + [512] * 7] == [1] * 6 + [0] * 3 + [512]


@pytest.mark.parametrize(("outputs", "inputs"), [(wires.SAFE, 0), (0, wires.RELAY_DROPPED)])
def test_a_relay_is_stuck_if_it_has_not_followed_in_360_ms(outputs, inputs):
    relay = Relay()
    for _ in range(3):
        relay.watch(outputs ^ wires.SAFE, inputs)
        for _ in range(18):
            relay.watch(outputs, inputs)
    assert not relay.is_stuck
    relay.watch(outputs, inputs)
    assert relay.is_stuck
    relay.watch(outputs, inputs ^ wires.RELAY_DROPPED)
    assert relay.is_stuck
