"""The mutation run of the supervision core. Give module names, such as `curves`, to try only those."""

import sys
import tomllib
from collections import Counter
from pathlib import Path

from mutants import mutants_of
from tqdm import tqdm
from trial import SURVIVED, TESTS, try_from_the_start, try_in_place

ROOT = Path(__file__).parents[2]
LISTED = Path(__file__).with_name("survivors.toml")


def core_files():
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))
    return {Path(name).stem: ROOT / name for name in settings["tool"]["coverage"]["report"]["include"]}


def listed_survivors(modules):
    """The class of each, by the mutant's name."""
    return {
        name: kind
        for kind, groups in tomllib.loads(LISTED.read_text("utf-8")).items()
        for group in groups
        for name in group["mutants"]
        if group["reason"] and name.partition(":")[0].partition(".")[0] in modules
    }


def main(modules):
    sys.path.insert(0, str(ROOT / "firmware"))  # whatever other copy is installed
    files = core_files()
    if unknown := set(modules) - set(files):
        sys.exit(f"Not in the core: {', '.join(sorted(unknown))}. It has {', '.join(files)}.")
    modules = modules or list(files)
    listed = listed_survivors(modules)
    mutants = [
        each
        for path in map(files.get, modules)
        for each in mutants_of(f"zbms.{path.parent.name}.{path.stem}", path.read_text("utf-8"))
    ]
    if try_from_the_start(None) != SURVIVED:
        sys.exit(f"The tests in {TESTS} fail with no mutant.")

    outcomes = {}
    with tqdm(total=len(mutants), unit=" mutants", disable=None) as progress:

        def report(mutant, outcome):
            outcomes[mutant.name] = outcome
            progress.update()
            if outcome == SURVIVED and mutant.name not in listed:
                progress.write(f"survived, not listed: {mutant.name}")

        for mutant in mutants:
            if not mutant.function:
                report(mutant, try_from_the_start(mutant))
        try_in_place([mutant for mutant in mutants if mutant.function], report)

    survivors = {name for name, outcome in outcomes.items() if outcome == SURVIVED}
    for name in sorted(listed.keys() - survivors):
        print(f"listed, but {outcomes.get(name, 'no such mutant')}: {name}")
    counts = Counter(
        listed.get(name, "not listed") if name in survivors else outcomes[name] for name in outcomes
    )
    print(f"{len(mutants)} mutants: " + ", ".join(f"{count} {kind}" for kind, count in counts.most_common()))
    return int(survivors != listed.keys())


sys.exit(main(sys.argv[1:]))
