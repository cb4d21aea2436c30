"""Where a restoration function came from."""

from dataclasses import dataclass

from lifelines_dt._base import VERSION, plural


@dataclass(frozen=True)
class Origin:
    """`method` is mle, moments, bayes, recommended, hierarchical, published, customers or given."""

    method: str = "given"
    data: str = ""
    lifeline: str = ""
    group: str = ""
    n: int | None = None
    n_events: int | None = None
    checksums: tuple[tuple[str, str], ...] = ()  # (file name, SHA-256)
    note: str = ""
    version: str = VERSION

    def __str__(self) -> str:
        parts = [
            self.lifeline,
            self.group,
            self.method,
            self.data,
            plural(self.n, "record") if self.n else "",
            plural(self.n_events, "earthquake") if self.n_events else "",
            self.note,
        ]
        return ", ".join(part for part in parts if part)
