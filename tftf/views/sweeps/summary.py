"""A sweep as a table of means."""

from tftf.views.sweeps.study import Study
from tftf.views.table import Table, with_error


def summary(study: Study) -> str:
    """In Markdown, with any warning below it."""
    columns = dict(study.columns())
    title = f"{study.names[0]}. Means, with their standard errors."
    table = Table(title, [study.label, "Network calls", *columns.values(), "Warnings"])
    for text, cell in zip(study.variation.texts, study.cells, strict=True):
        if cell.rows:
            means = [with_error([row[key] for row in cell.rows], 3) for key in columns]
            warned = sum(bool(row["warning"]) for row in cell.rows)
            table.rows.append([text, f"{cell.rows[0]['calls']:,}", *means, warned])
    return "\n".join(filter(None, [table.markdown(), study.warning]))
