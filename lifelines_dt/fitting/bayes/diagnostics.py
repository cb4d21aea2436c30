"""Whether a sampler's draws can be trusted."""

from dataclasses import dataclass

from lifelines_dt._base import Caution, caution

_MAX_R_HAT, _MIN_EFFECTIVE_SIZE = 1.01, 400


@dataclass(frozen=True)
class Diagnostics:
    max_r_hat: float
    min_ess: float
    divergences: int

    @property
    def ok(self) -> bool:
        has_mixed = self.max_r_hat <= _MAX_R_HAT and self.min_ess >= _MIN_EFFECTIVE_SIZE
        return has_mixed and not self.divergences

    @property
    def warnings(self) -> tuple[Caution, ...]:
        if self.ok:
            return ()
        return (
            caution(
                "sampling-unreliable",
                r_hat=self.max_r_hat,
                most_r_hat=_MAX_R_HAT,
                size=self.min_ess,
                least_size=_MIN_EFFECTIVE_SIZE,
                divergences=self.divergences,
            ),
        )
