"""All that a bench command found, and its JSON and JUnit forms."""

import re
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from datetime import datetime
from pathlib import Path
from xml.etree import ElementTree

from zbms_depot.files.text import printable
from zbms_hil.judge.outcome import Setup
from zbms_hil.judge.reference import STANDARD_ALLOWANCE, Allowance
from zbms_hil.open_loop.at_pins import PIN_ALLOWANCE
from zbms_hil.reporting import summary
from zbms_hil.reporting.summary import Case, Trial, Unrun

FORMAT = 2  # adds `warnings`; a record without any is still written as format 1
_ONE_CASE = ("replay", "campaign")  # their keys stand at the top of the JSON


@dataclass(frozen=True)
class Record:
    """`setups` has each unit that took part; none if the bench broke before one answered."""

    command: str
    title: str
    cases: Sequence[Case]
    setups: Sequence[Setup]
    seed: int | None = None
    made: str = field(default_factory=lambda: datetime.now().astimezone().isoformat(timespec="seconds"))

    @property
    def allowance(self) -> Allowance | None:
        """How early a replayed unit may be."""
        if not any(isinstance(case, Trial) for case in self.cases):
            return None
        return PIN_ALLOWANCE if self.setups[0].at_pins else STANDARD_ALLOWANCE

    def mapping(self, report: Path | None) -> dict[str, object]:
        mappings = [case.mapping() for case in self.cases]
        return {
            "format": FORMAT if any(case.warnings for case in self.cases) else 1,
            "command": self.command,
            "verdict": summary.verdict(self.cases),
            "made": self.made,
            "seed": self.seed,
            **(asdict(self.setups[0]) if self.setups else {}),
            "units": list(map(asdict, self.setups)),
            **({"allowance": asdict(self.allowance)} if self.allowance else {}),
            "report": report and str(report),
            **(mappings[0] if self.command in _ONE_CASE else {"scenarios": mappings}),
        }

    def junit_xml(self) -> bytes:
        verdicts = [case.verdict for case in self.cases]
        name = f"zbms-hil.{self.command}"
        counts = {
            "tests": len(verdicts),
            "failures": verdicts.count("fail"),
            "errors": verdicts.count("error"),
        }
        root = ElementTree.Element("testsuites", {key: str(count) for key, count in counts.items()})
        suite = _add(
            root, "testsuite", name=name, **counts, skipped=verdicts.count("skipped"), timestamp=self.made
        )
        units = [pair for setup in self.setups for pair in asdict(setup).items()]
        _add_properties(suite, [*units, ("seed", self.seed)])
        seen: dict[str, int] = {}
        for case in self.cases:
            # CI servers merge tests that have the same name.
            seen[case.title] = count = seen.get(case.title, 0) + 1
            test = _add(suite, "testcase", classname=name, name=case.title + (f" ({count})" * (count > 1)))
            covers = [("covers", each) for each in case.covers]
            _add_properties(test, [("projection_checksum", case.projection_checksum), *covers])
            if isinstance(case, Unrun):
                _add(test, case.verdict, message=case.cause)
            elif case.verdict == "fail":
                _add(test, "failure", case.faults, message=case.faults[0])
            if case.notes:
                _add(test, "system-out", case.notes)
            if case.warnings:
                _add(test, "system-err", [f"{summary.TESTS_NOTHING}: {each}" for each in case.warnings])
        ElementTree.indent(root)
        return bytes(ElementTree.tostring(root, "utf-8", xml_declaration=True))


def _add(
    parent: ElementTree.Element, tag: str, lines: Sequence[str] = (), /, **attributes: object
) -> ElementTree.Element:
    element = ElementTree.SubElement(
        parent, tag, {key: _xml_text(value) for key, value in attributes.items()}
    )
    element.text = "\n".join(map(_xml_text, lines))
    return element


def _add_properties(parent: ElementTree.Element, pairs: Sequence[tuple[str, object]]) -> None:
    if given := [(name, value) for name, value in pairs if value is not None]:
        properties = _add(parent, "properties")
        for name, value in given:
            _add(properties, "property", name=name, value=value)


def _xml_text(value: object) -> str:
    """XML has no way to write control characters, surrogates or these two."""
    return re.sub("[\ufffe\uffff]", lambda found: ascii(found[0])[1:-1], printable(str(value)))
