"""A journal as rows, with the same columns in CSV and JSON."""

from dataclasses import asdict, fields

from zbms_depot.client.journal import Entry, Journal
from zbms_depot.files.output import csv_text

COLUMNS = tuple(field.name for field in fields(Entry))


def journal_rows(journal: Journal) -> list[dict[str, object]]:
    """Times are ISO 8601, in UTC."""
    return [asdict(entry) | {"time": entry.time and entry.time.isoformat()} for entry in journal.entries]


def journal_csv(journal: Journal) -> str:
    rows = zip(journal_rows(journal), journal.entries, strict=True)
    return csv_text(COLUMNS, ((row | {"outputs": " ".join(entry.outputs)}).values() for row, entry in rows))
