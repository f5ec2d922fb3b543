"""Runs on MicroPython: real littlefs on a flash whose power fails at every write and erase in turn.

Prints a line for each cut: what the next start finds.
"""

import json

import vfs

from zbms.storage import journal, store, traces

BLOCK_BYTES, BLOCKS = 4096, 64  # the Pico's sector size


class Flash:
    def __init__(self, image=None, cut_at=-1, share=0):
        self.image = bytearray(image or b"\xff" * (BLOCK_BYTES * BLOCKS))
        self.cut_at, self.share = cut_at, share
        self.operations = 0

    def readblocks(self, block, buffer, offset=0):
        at = block * BLOCK_BYTES + offset
        buffer[:] = self.image[at : at + len(buffer)]

    def writeblocks(self, block, data, offset=0):
        return self._change(block * BLOCK_BYTES + offset, data)

    def ioctl(self, operation, block):
        if operation == 6:
            return self._change(block * BLOCK_BYTES, b"\xff" * BLOCK_BYTES)
        return {4: BLOCKS, 5: BLOCK_BYTES}.get(operation, 0)

    def _change(self, at, data):
        """The operation that the cut hits is done in part; none after it is done at all."""
        self.operations += 1
        dead = 0 < self.cut_at <= self.operations
        size = int(len(data) * self.share) * (self.operations == self.cut_at) if dead else len(data)
        self.image[at : at + size] = data[:size]
        return -5 if dead else 0


def start(flash, action):
    vfs.mount(vfs.VfsLfs2(flash, progsize=256), "/flash")
    try:
        return action()
    except OSError:
        return None
    finally:
        vfs.umount("/flash")


def note(count):
    book = journal.Journal("/flash")
    for _ in range(count):
        book.note(journal.MODE, (0, 0, 0, 0, 0), 0)
    book.flush()
    return True


def trace(number):
    kept = traces.Traces("/flash")
    kept.add(bytes((traces.FORMAT, number, 0, 0, 0)) * 213, False)
    kept.flush_one()


def found():
    kept, book = store.Store("/flash"), journal.Journal("/flash")
    total = book.read(0, 1)[0]
    numbers = []
    while len(numbers) < total:
        page = book.read(len(numbers), 512)[1]
        numbers += [journal.unpack(page[at : at + 35])[5] for at in range(0, len(page), 35)]
    assert not numbers or numbers == list(range(numbers[0], numbers[-1] + 1))
    slots = kept.projection(store.CURRENT), kept.projection(store.PREVIOUS), kept.key()
    held = traces.Traces("/flash")
    sums = [sum(held.read(slot)) for slot in range(traces.SLOTS)]
    return [[state, data.decode()] for state, data in slots] + [numbers[-1] if numbers else 0, sums]


def main(save_projection):
    flash = Flash()
    vfs.VfsLfs2.mkfs(flash, progsize=256)
    # Enough changes for littlefs to compact its directory, and for the journal to change files twice.
    actions = [lambda n=n: save_projection(store.Store("/flash"), b"%d" % n * 300) for n in range(1, 10)]
    actions += [lambda: store.Store("/flash").save_key(b"k" * 32)] + [lambda: note(100)] * 22
    actions += [lambda n=n: trace(n) for n in range(1, traces.SLOTS + 3)]  # new files, then old ones again
    for action in actions:
        before, image = start(flash, found), bytes(flash.image)
        flash.operations = 0
        start(flash, action)
        after = start(flash, found)
        for cut_at in range(1, flash.operations + 1):
            for share in (0, 0.5):
                cut = Flash(image, cut_at, share)
                start(cut, action)
                state = start(Flash(cut.image), found)
                print(json.dumps("old" if state == before else "new" if state == after else state))
