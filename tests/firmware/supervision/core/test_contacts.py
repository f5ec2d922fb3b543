import pytest

from zbms.contract import wires
from zbms.supervision.contacts import Contacts

BUTTONS = [wires.ACKNOWLEDGE, wires.RELEASE]
SWITCHES = [wires.FORWARD, wires.BACKWARD, wires.SHUNTING_SWITCH, wires.MAINTENANCE_SWITCH]


def seen(bit, levels):
    contacts = Contacts(int(levels[0]) * bit)
    return "".join(str(contacts.read(int(level) * bit) // bit) for level in levels)


@pytest.mark.covers("AUTH-2")
@pytest.mark.parametrize("bit", BUTTONS + SWITCHES)
def test_a_contact_is_closed_from_its_third_sample(bit):
    assert seen(bit, "0100110110111111111") == "0000000000001111111"


@pytest.mark.parametrize("bit", BUTTONS)
def test_a_button_that_drops_out_for_120_ms_is_not_pressed_again(bit):
    assert seen(bit, "1000000100000000111") == "1111111111111100001"


@pytest.mark.parametrize("bit", SWITCHES)
def test_a_switch_opens_at_once(bit):
    assert seen(bit, "1011110") == "1000110"


def test_the_supply_monitor_is_taken_as_it_is():
    assert seen(wires.SENSOR_OK, "010110") == "010110"


def test_settled_contacts_cost_no_work():
    contacts = Contacts(0)
    for _ in range(7):
        contacts.read(1)
    contacts._samples = None
    assert contacts.read(1) == 1
