"""The mutation run of the supervision core."""

import argparse
import json
import sys
import tempfile
import tomllib
from collections import Counter
from pathlib import Path

from mutants import mutants_of
from tqdm import tqdm
from trial import SURVIVED, Trials

ROOT = Path(__file__).resolve().parents[2]
LISTED = Path(__file__).with_name("survivors.toml")
KILLERS = ROOT / ".pytest_cache" / "mutation-killers.json"
TESTS = ROOT / "tests" / "firmware"
CORE_TESTS = [TESTS / "supervision" / "core"]
WHEEL_TESTS = [TESTS / "odometry" / "core", TESTS / "boards" / "test_interrupts.py"]
OWN_TESTS = {"odometry": WHEEL_TESTS, "boards": WHEEL_TESTS}  # by the module's folder


def core_files():
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))
    patterns = settings["tool"]["coverage"]["report"]["include"]
    return {
        path.stem: path for each in patterns for path in sorted(ROOT.glob(each)) if path.stem != "__init__"
    }


def listed_survivors(modules):
    """The class of each, by the mutant's name."""
    return {
        name: kind
        for kind, groups in tomllib.loads(LISTED.read_text("utf-8")).items()
        for group in groups
        for name in group["mutants"]
        if group["reason"] and name.partition(":")[0].partition(".")[0] in modules
    }


def try_all(paths, mutants, killers, listed):
    outcomes = {}
    folders = sorted({each for path in paths for each in OWN_TESTS.get(path.parent.name, CORE_TESTS)})
    with (
        tqdm(total=len(mutants), unit=" mutants", disable=None) as progress,
        tempfile.TemporaryDirectory() as tempfile.tempdir,  # a test that is cut short cannot tidy up
    ):

        def report(mutant, outcome):
            outcomes[mutant.name] = outcome
            progress.update()
            if outcome == SURVIVED and mutant.name not in listed:
                progress.write(f"survived, not listed: {mutant.name}")

        Trials(folders, [str(path) for path in paths], killers).run(mutants, report)
    return outcomes


def main():
    sys.path.insert(0, str(ROOT / "firmware"))  # whatever other copy is installed
    files = core_files()
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("modules", nargs="*", metavar="MODULE", help=f"of: {', '.join(files)}")
    parser.add_argument("--open", action="store_true", help="skip what is listed, or was killed last time")
    options = parser.parse_args()
    if unknown := set(options.modules) - set(files):
        parser.error(f"not in the core of pyproject.toml: {', '.join(sorted(unknown))}")
    modules = options.modules or list(files)
    listed, paths = listed_survivors(modules), [files[name] for name in modules]
    killers = json.loads(KILLERS.read_text("utf-8")) if KILLERS.exists() else {}
    mutants = [each for path in paths for each in mutants_of(path, ROOT / "firmware")]
    gone = listed.keys() - {each.name for each in mutants}
    if options.open:
        mutants = [each for each in mutants if not (each.name in listed or killers.get(each.name))]
    try:
        outcomes = try_all(paths, mutants, killers, listed)
    finally:
        KILLERS.parent.mkdir(exist_ok=True)
        KILLERS.write_text(json.dumps(killers), "utf-8")

    outdated = gone | {name for name in listed if outcomes.get(name, SURVIVED) != SURVIVED}
    for name in sorted(outdated):
        print(f"listed, but {outcomes.get(name, 'no such mutant')}: {name}")
    counts = Counter(
        listed.get(name, "not listed") if outcome == SURVIVED else outcome
        for name, outcome in outcomes.items()
    )
    print(f"{len(mutants)} mutants: " + ", ".join(f"{count} {kind}" for kind, count in counts.most_common()))
    return int(bool(outdated or counts["not listed"]))


sys.exit(main())
