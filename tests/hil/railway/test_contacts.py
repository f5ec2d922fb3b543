"""Worn contacts"""

from collections import Counter
from itertools import groupby

from zbms.contract import wires
from zbms_hil.railway.contacts import Contacts


def test_contacts_bounce_and_drop_out_for_as_long_as_is_given():
    drawn, closed = Counter(), wires.SENSOR_OK | wires.FORWARD
    contacts = Contacts(0.1, closed, drawn)
    wrong = [contacts.wrong(closed | wires.RELEASE * (cycle % 2000 < 50)) for cycle in range(40_000)]
    assert max(len(list(run)) for disturbed, run in groupby(wrong, bool) if disturbed) == 5
    assert set(wrong) == {0, wires.SENSOR_OK, wires.FORWARD, wires.RELEASE}
    assert min(drawn["bounce"], drawn["dropout"]) > 10
