"""Runs tests on one mutant after another, each in a forked process. No file is changed."""

import gc
import importlib.util
import json
import os
import signal
import sys
from functools import reduce
from time import process_time

import pytest

SURVIVED, FAILED, TIMED_OUT = "survived", "failed a test", "timed out"
OPTIONS = ("--assert=plain", "-s", "-p", "no:cacheprovider", "-p", "no:terminal", "--noconftest")
LOADING_S = 30


def _allow(seconds):
    """Of processor time, so that a busy machine kills no mutant. The signal ends the process."""
    signal.setitimer(signal.ITIMER_PROF, seconds)


def _in_fork(work):
    """work returns if the tests pass. Gives the outcome, and the note that work left last."""
    reader, writer = os.pipe()
    if not (child := os.fork()):
        status = 1
        try:
            work(lambda note: os.write(writer, f"{json.dumps(note)}\n".encode()))
            status = 0
        finally:
            os._exit(status)
    os.close(writer)
    with open(reader) as pipe:
        notes = pipe.read().splitlines() or ["null"]
    status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    return {0: SURVIVED, 1: FAILED, -signal.SIGPROF: TIMED_OUT}[status], json.loads(notes[-1])


class _Session:
    """Collects the tests and hands them to work, by name. The first failure ends the process."""

    def __init__(self, paths, work):
        self.work = work
        os.environ["PYTEST_DISABLE_PLUGIN_AUTOLOAD"] = "1"
        os.environ.pop("ZBMS_PICO_IMAGE", None)  # no mutant reaches an emulated board
        if pytest.main([*map(str, paths), *OPTIONS], [self]):
            sys.exit("The test session broke off.")

    def pytest_runtestloop(self, session):
        if not session.testsfailed:
            self.work({test.nodeid: test for test in session.items})
        return True

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtest_makereport(self, call):
        if call.excinfo and not call.excinfo.errisinstance(pytest.skip.Exception):
            os._exit(1)


def _run(test):
    test.ihook.pytest_runtest_protocol(item=test, nextitem=test.session)


def _survey(tests, files, note):
    """The time of each test, and the lines that it runs in those files."""
    lines, found = {}, {}

    def trace(frame, *_):
        if (seen := lines.get(frame.f_code.co_filename)) is not None:
            seen.add(frame.f_lineno)
            return trace

    for name, test in tests.items():
        note(name)
        lines = {file: set() for file in files}
        began_s = process_time()
        sys.settrace(trace)
        _run(test)
        sys.settrace(None)
        found[name] = process_time() - began_s, {file: list(seen) for file, seen in lines.items()}
    note(found)


class Trials:
    """`killers` has the test that killed each mutant before, and learns."""

    def __init__(self, folders, files, killers):
        self.folders, self.killers = folders, killers
        outcome, found = _in_fork(lambda note: _Session(folders, lambda tests: _survey(tests, files, note)))
        if outcome != SURVIVED:
            sys.exit(f"{found or 'Collecting the tests'} fails with no mutant.")
        self.seconds = {name: seconds for name, (seconds, _) in found.items()}
        self.lines = {name: {file: set(each[1][file]) for file in files} for name, each in found.items()}
        self.order = sorted(found, key=self.seconds.get)

    def run(self, mutants, report):
        inside = [mutant for mutant in mutants if mutant.lines]
        for mutant in mutants:
            if not mutant.lines:  # other modules copy such a value as they load
                self._judge(mutant, self._from_the_start, report)

        def in_place(tests):
            gc.freeze()  # or a collection in the fork would copy the whole heap
            for mutant in inside:
                self._judge(mutant, lambda *trial: self._in_place(tests, *trial), report)

        _Session(self.folders, in_place)  # loads the firmware into this process, so it comes last

    def _judge(self, mutant, attempt, report):
        """Only tests that run the changed line can kill: first its last killer, then its neighbours'."""
        lines = {name: self.lines[name][mutant.file] for name in self.order}
        names = [name for name, seen in lines.items() if not seen.isdisjoint(mutant.lines)]
        if not mutant.lines:
            names = sorted(lines, key=lambda name: not lines[name])
        names.sort(key=lambda name: name != self.killers.get(mutant.name))
        outcome, last = _in_fork(lambda note: attempt(mutant, names, note))
        self.killers[mutant.name] = "" if outcome == SURVIVED else last or "loading"
        if outcome == FAILED and last:
            self.order.insert(0, self.order.pop(self.order.index(last)))
        report(mutant, outcome)

    def _try(self, tests, names, note):
        for name in names:
            note(name)
            _allow(0.5 + 4 * self.seconds[name])
            _run(tests[name])

    def _from_the_start(self, mutant, names, note):
        _allow(LOADING_S)
        assert mutant.module not in sys.modules
        module = importlib.util.module_from_spec(importlib.util.find_spec(mutant.module))
        sys.modules[mutant.module] = module
        exec(mutant.compile(), vars(module))
        package, _, name = mutant.module.rpartition(".")
        setattr(sys.modules[package], name, module)

        def work(tests):
            # A test's name may hold the changed value, so it is known by its place.
            self._try(dict(zip(self.seconds, tests.values(), strict=True)), names, note)

        _Session(self.folders, work)

    def _in_place(self, tests, mutant, names, note):
        module = importlib.import_module(mutant.module)
        defined = dict(vars(module))
        exec(mutant.compile(), defined)
        if mutant.constant:
            setattr(module, mutant.constant, defined[mutant.constant])
        else:
            function, changed = reduce(getattr, mutant.function, module), defined[mutant.function[-1]]
            function.__code__, function.__defaults__ = changed.__code__, changed.__defaults__
        self._try(tests, names, note)
