"""What keeps a cycle short: slices, cursors and short cuts. Counted, not timed."""

from functools import cache
from itertools import pairwise
from unittest.mock import Mock

import pytest

from support.core import Cab, stored
from support.exact_cases import Case, drawn_case
from zbms.supervision.curves import NOT_RELEASED
from zbms.supervision.envelope import Envelope


def curves_of(sections, gravity, **values):
    case = Case(
        stored({"gravity_in_reaction": gravity}, **values),
        [(-100_000, 0, 9000), *sections],
        500_000,
        None,
        100,
    )
    return case.load().curves


@pytest.mark.parametrize(("gravity", "chains"), [(False, 1), (True, 2)])
def test_the_largest_route_fits_and_is_built_in_slices_of_6_to_24_pieces(gravity, chains):
    rises = [(1000 * at - 20_001, 100 * at, 9000 - at) for at in range(256)]
    case, envelope = Case(stored({"gravity_in_reaction": gravity}), rises, 500_000, 600_000, 100), Envelope()
    slices = len(list(case.building(envelope)))
    pieces = 1 + 2 * 255 + 1  # each limit reaches the front, and each rise the rear; then the stop point
    assert envelope.last == pieces
    tables, cut, sweep = 7, pieces // 6, (pieces - 1) // 10
    assert slices == tables + cut + chains * (pieces // 24 + 2) + gravity * (pieces // 12 + 1) + sweep


def test_a_section_that_changes_nothing_under_the_train_starts_no_piece():
    rises = [(1000 * at - 20_001, 100 * at, 9000) for at in range(256)]
    case, envelope = Case(stored({}), rises, 500_000, 600_000, 100), Envelope()
    list(case.building(envelope))
    assert envelope.last == 1 + 255 + 1  # a rise counts only once it reaches the rear
    assert (
        len(envelope.deceleration) == len(envelope.limit) == len(envelope.permitted[0]) == envelope.last + 2
    )


@pytest.mark.parametrize(("limits", "entries", "tables"), [(127, 386, 8), (128, 515, 7)])
def test_tables_are_cut_down_in_a_slice_more_if_a_quarter_of_them_is_unused(limits, entries, tables):
    rises = [(1000 * at - 20_001, 100 * at, 9000 - min(at, limits)) for at in range(256)]
    case, envelope = Case(stored({}), rises, 500_000, 600_000, 100), Envelope()
    slices, pieces = len(list(case.building(envelope))), 257 + limits
    assert (envelope.last, len(envelope.limit)) == (pieces, entries)
    assert slices == tables + 513 // 6 + pieces // 24 + 2 + (pieces - 1) // 10


def test_the_longest_route_keeps_every_square_and_position_a_small_integer():
    sections = [(1_000_000 * at, 79_000 - 10 * at, 9000) for at in range(-1, 250)]
    cab = Cab({"deceleration_10um_s2": 250_000}).load(*sections, stop=300_000_000)
    envelope = cab.unit.curves.envelope
    assert max(max(table) for table in (envelope.start_cm, *envelope.permitted)) < 2**30
    assert cab.move(mm_s=25_000) == 0


@pytest.mark.parametrize("gravity", [False, True])
def test_a_running_train_searches_only_at_a_boundary_and_never_by_bisection(gravity):
    curves = curves_of([(50 * at, -at, 9000) for at in range(1, 60)], gravity)
    curves._seek, curves.piece_at = Mock(wraps=curves._seek), Mock(wraps=curves.piece_at)

    def seeks(front_cm):
        before = curves._seek.call_count
        assert curves.level(front_cm, 0, 2000, 0, NOT_RELEASED) == 0
        return curves._seek.call_count - before

    assert seeks(-200_000) == 0
    for front_cm in range(-1500, 100, 49):
        seeks(front_cm)
    # The front and the ends of the three reaction times each pass one boundary in 50 cm.
    # With gravity, so do the ends of the two lead times.
    seeks(100)
    assert sum(seeks(front_cm) for front_cm in range(101, 151)) == 4 + 2 * gravity
    assert curves.piece_at.call_count == 0


def test_bisection_finds_every_piece_from_its_first_centimetre_to_its_last():
    curves = curves_of([(50 * at, -at, 9000) for at in range(1, 6)], False)
    places_cm = [-200_000, 49, 50, 99, 100, 249, 250, 499_999, 500_000, 400_000_000]
    assert [curves.piece_at(each) for each in places_cm] == [0, 0, 1, 1, 2, 4, 5, 5, 6, 6]


class Counted(list):
    reads = 0

    def __getitem__(self, index):
        self.reads += 1
        return super().__getitem__(index)


@pytest.mark.parametrize("table", ["target", "gravity_gain"])
def test_255_falling_limits_and_gradients_within_reach_take_few_hops(table):
    curves = curves_of([(at, -100 * at, 9000 - 2 * at) for at in range(1, 256)], True, warning_lead_ms=2000)
    counted = Counted(getattr(curves.envelope, table))
    setattr(curves.envelope, table, counted)
    assert curves.level(-5000, 20_000, 22_000, 0, NOT_RELEASED) == 0
    assert 3 <= counted.reads <= 3 * 2 * 8  # three curves, each up and down the powers of two


def last_skew_binary_term(number):
    """With the number written as a sum of 1, 3, 7, 15 ..., the largest first."""
    term = 2 ** ((number + 1).bit_length() - 1) - 1
    return term if term == number else last_skew_binary_term(number - term)


@cache
def chain(values, piece):
    """The piece, the next with a lower value, and so on, and at last the one past the end."""
    if piece == len(values):
        return [piece]
    lower = (other for other in range(piece + 1, len(values)) if values[other] < values[piece])
    return [piece, *chain(values, next(lower, len(values)))]


@cache
def sloping(seed):
    gradients = [(-1000 * at if at % (seed + 2) else 0) - 30_000 * (at > 9) for at in range(24)]
    sections = [(10 * at, gradient, 9000 + gradient // 10) for at, gradient in enumerate(gradients)]
    if seed < 2:  # a limit of 0, at either end, must not be taken for a link's rank
        sections[-seed] = (*sections[-seed][:2], 0)
    return Case(
        stored({"gravity_in_reaction": True, "reaction_time_ms": 29_999}), sections, 5000, length_cm=100
    )


@pytest.mark.parametrize("seed", range(12))
def test_each_short_cut_spans_its_share_of_the_chain_and_knows_the_reach_that_it_needs(seed):
    case = sloping(seed) if seed < 4 else drawn_case(3 * seed)
    tables = case.load().curves.envelope
    kinds = [(tables.target, tables.next_lower, tables.skip_lower)]
    if tables.train.category.gravity_in_reaction:
        kinds.append((tables.deceleration, tables.next_steeper, tables.skip_steeper))
    for values, links, skips in kinds:
        for piece in range(tables.last + 1):
            way = chain(tuple(values[: tables.last + 1]), piece)
            way = way[: last_skew_binary_term(len(way) - 1) + 1]
            assert (links[piece], skips[piece]) == (way[1], way[-1])
            if values is tables.deceleration:
                assert tables.skip_reach_cm[piece] == max(
                    tables.start_cm[there] - tables.gravity_gain[here] * tables.train.delay_ms // 5000
                    for here, there in pairwise(way)
                )
