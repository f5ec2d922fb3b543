"""Runs the core's tests on one mutant after another, each in a forked process. No file is changed."""

import gc
import importlib.util
import os
import signal
import sys
from functools import reduce
from pathlib import Path
from time import process_time

import pytest

TESTS = Path(__file__).parents[1] / "firmware" / "supervision" / "core"
SURVIVED, FAILED, TIMED_OUT = "survived", "failed a test", "timed out"
OPTIONS = ("--noconftest", "--assert=plain", "-s", "-p", "no:cacheprovider", "-p", "no:terminal")
LOADING_S = 30


def _run_pytest(plugin):
    os.environ["PYTEST_DISABLE_PLUGIN_AUTOLOAD"] = "1"
    return pytest.main([str(TESTS), *OPTIONS], [plugin])


def _allow(seconds):
    """Of processor time, so that a busy machine kills no mutant. The signal ends the process."""
    signal.setitimer(signal.ITIMER_PROF, seconds)


def _in_fork(work):
    """work returns whether the tests passed. Gives the outcome, and the note that work left last."""
    reader, writer = os.pipe()
    if not (child := os.fork()):
        passed = False
        try:
            passed = work(lambda note: os.write(writer, f"{note}\n".encode()))
        finally:
            os._exit(0 if passed else 1)
    os.close(writer)
    with open(reader) as pipe:
        notes = pipe.read().splitlines() or [""]
    status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    return {0: SURVIVED, 1: FAILED, -signal.SIGPROF: TIMED_OUT}[status], notes[-1]


class _EndAtFirstFailure:
    @pytest.hookimpl(tryfirst=True)
    def pytest_runtest_makereport(self, call):
        if call.excinfo:
            os._exit(1)


def _load_and_test(mutant):
    _allow(LOADING_S)
    if mutant:
        assert mutant.module not in sys.modules
        module = importlib.util.module_from_spec(importlib.util.find_spec(mutant.module))
        sys.modules[mutant.module] = module
        exec(mutant.compile(), vars(module))
        package, _, name = mutant.module.rpartition(".")
        setattr(sys.modules[package], name, module)
    return _run_pytest(_EndAtFirstFailure()) == 0


def try_from_the_start(mutant):
    """For a change outside functions, which other modules copy as they load. None tries the sound core."""
    return _in_fork(lambda _: _load_and_test(mutant))[0]


class _WarmSession(_EndAtFirstFailure):
    """Collects the tests once, and notes which functions each one enters."""

    def __init__(self, mutants, report):
        self.mutants, self.report = mutants, report
        self.seconds, self.entered = {}, {}

    def pytest_runtestloop(self, session):
        for test in session.items:
            entered = self.entered[test] = set()
            sys.settrace(lambda frame, *_, entered=entered: entered.add(frame.f_code))
            self._run(test)
            sys.settrace(None)
            began_s = process_time()
            self._run(test)
            self.seconds[test] = process_time() - began_s
        quickest_first = sorted(session.items, key=self.seconds.get)
        order = {}
        gc.freeze()  # or a collection in the fork would copy the whole heap
        for mutant in self.mutants:
            function = reduce(getattr, mutant.function, sys.modules[mutant.module])
            if function not in order:
                order[function] = [test for test in quickest_first if function.__code__ in self.entered[test]]
            tests = order[function]
            outcome, last = _in_fork(lambda note, trial=(mutant, function, tests): self._try(*trial, note))
            if outcome == FAILED:  # the same test is likely to kill the next mutant too
                tests.insert(0, tests.pop(int(last)))
            self.report(mutant, outcome)
        return True

    def _run(self, test):
        test.ihook.pytest_runtest_protocol(item=test, nextitem=test.session)

    def _try(self, mutant, function, tests, note):
        defined = dict(function.__globals__)
        exec(mutant.compile(), defined)
        changed = defined[mutant.function[-1]]
        function.__code__, function.__defaults__ = changed.__code__, changed.__defaults__
        for index, test in enumerate(tests):
            note(index)
            _allow(0.2 + 5 * self.seconds[test])
            self._run(test)
        return True


def try_in_place(mutants, report):
    """For changes inside functions. Loads the core into this process, so it comes last."""
    if _run_pytest(_WarmSession(mutants, report)):
        sys.exit("The test session broke off.")
