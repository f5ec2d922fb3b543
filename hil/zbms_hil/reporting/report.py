"""A record as one HTML file that needs nothing else."""

from markupsafe import Markup

from zbms_depot.html import render
from zbms_hil.reporting import account, summary
from zbms_hil.reporting.chart import WIDTH, Chart
from zbms_hil.reporting.lanes import happenings
from zbms_hil.reporting.record import Record


def report_html(record: Record) -> str:
    return render(
        "zbms_hil",
        "report.html",
        **vars(record),
        checksums=dict.fromkeys(filter(None, (case.projection_checksum for case in record.cases))),
        allowance=record.allowance,
        summary=summary,
        accounts=account,
        happenings=happenings,
        Chart=Chart,
        WIDTH=WIDTH,
        histogram=_histogram,
    )


def _histogram(values: list[float], x_label: str, y_label: str) -> Markup:
    from zbms_depot.plot import histogram  # only a campaign waits for matplotlib

    return histogram(values, x_label, y_label)
