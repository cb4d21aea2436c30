"""A file's rows, with each column under its role."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lifelines_dt.data.reading.cells import Cells, Floats, Mask
from lifelines_dt.data.reading.findings import Findings
from lifelines_dt.data.reading.numbers import Marks


@dataclass(frozen=True)
class Table:
    """`unit_days` holds, for each role of durations, each row's unit; NaN where none is named."""

    roles: dict[str, Cells]
    extras: dict[str, Cells]
    unit_days: dict[str, Floats]
    lines: NDArray[Any]
    findings: Findings
    marks: Marks
    date_order: str | None

    def __len__(self) -> int:
        return self.lines.size

    def take(self, rows: NDArray[Any]) -> Table:
        if rows.dtype == bool and rows.all():
            return self
        return replace(
            self,
            roles={role: cells.take(rows) for role, cells in self.roles.items()},
            extras={name: cells.take(rows) for name, cells in self.extras.items()},
            unit_days={role: units[rows] for role, units in self.unit_days.items()},
            lines=self.lines[rows],
        )

    def bad(self, role: str, is_bad: Mask, remedy: str | Callable[[str], str]) -> None:
        if np.any(is_bad):
            self.findings.bad_cells(self.lines, self.roles[role], is_bad, remedy)

    def warn(self, rows: Mask, text: str) -> None:
        self.findings.warn(self.lines[rows], text)
