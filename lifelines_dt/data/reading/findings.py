"""What the reader has to say about a file, by line."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lifelines_dt._base import InputError, plural
from lifelines_dt.data.reading.cells import Cells, Mask
from lifelines_dt.data.words import quoted

_MOST_RUNS = 12
_MOST_FAULTS = 200


def lines_text(lines: Iterable[int] | NDArray[Any], noun: str = "line") -> str:
    """'lines 2, 5-9'."""
    ordered = np.unique(np.fromiter(lines, int))
    breaks = np.flatnonzero(np.diff(ordered) > 1) + 1
    runs = np.split(ordered, breaks[:_MOST_RUNS])
    named = [f"{run[0]}-{run[-1]}" if run.size > 1 else str(run[0]) for run in runs[:_MOST_RUNS]]
    rest = f" and {runs[-1].size:,} more" if len(runs) > _MOST_RUNS else ""
    return f"{noun}{'s' if ordered.size > 1 else ''} {', '.join(named)}{rest}"


@dataclass
class Findings:
    """Faults are gathered, so that the user sees them all at once."""

    name: str
    noun: str = "line"
    warnings: list[str] = field(default_factory=list)
    _faults: list[tuple[int, str]] = field(default_factory=list)
    _unlisted: int = 0

    def error(self, text: str) -> InputError:
        return InputError(f"{self.name}: {text}")

    def note(self, text: str) -> None:
        self.warnings.append(f"{self.name}: {text}")

    def warn(self, lines: NDArray[Any], text: str) -> None:
        if lines.size:
            self.warnings.append(f"{self.name}, {lines_text(lines, self.noun)}: {text}")

    def fault(self, lines: NDArray[Any], text: str) -> None:
        if lines.size:
            self._faults.append((int(lines.min()), f"{lines_text(lines, self.noun)}: {text}"))

    def bad_cells(
        self, lines: NDArray[Any], cells: Cells, is_bad: Mask, remedy: str | Callable[[str], str]
    ) -> None:
        """One fault for each distinct text."""
        rows = np.flatnonzero(is_bad)
        codes = cells.codes[rows]
        distinct = codes[np.sort(np.unique(codes, return_index=True)[1])]
        for code in distinct[:_MOST_FAULTS]:
            text = str(cells.texts[code]).strip()
            advice = remedy if isinstance(remedy, str) else remedy(text)
            shown = quoted(text) if text else "empty"
            self.fault(lines[rows[codes == code]], f"{cells.header} is {shown}. {advice}")
        self._unlisted += max(distinct.size - _MOST_FAULTS, 0)

    def raise_faults(self) -> None:
        if not self._faults:
            return
        listed = [text for _, text in sorted(dict.fromkeys(self._faults))]
        if len(listed) == 1:
            raise InputError(f"{self.name}, {listed[0]}")
        rest = [f"... and {self._unlisted:,} more."] if self._unlisted else []
        count = plural(len(listed) + self._unlisted, "fault")
        raise InputError("\n  ".join([f"{self.name} has {count}:", *listed, *rest]))
