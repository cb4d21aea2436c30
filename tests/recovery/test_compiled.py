"""The compiler's cache on disk."""

import numba
import numpy as np
import pytest

from lifelines_dt.recovery.compiled import compiled


def add_one(counts, then_fail):
    counts[0] += 1
    if then_fail:
        raise ValueError("of the loop")


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    return tmp_path


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize(
    "damaged",
    [lambda _: b"", lambda whole: whole[: len(whole) // 2], lambda whole: whole[::-1]],
    ids=["emptied", "cut", "garbage"],
)
def test_a_damaged_cache_mends_itself(cache, suffix, damaged):
    counts = np.zeros(1)
    compiled(add_one)(counts, False)
    (file,) = cache.rglob(f"*.{suffix}")
    file.write_bytes(damaged(file.read_bytes()))
    compiled(add_one)(counts, False)
    later = numba.njit(cache=True, error_model="numpy")(add_one)
    later(counts, False)
    assert (counts[0], sum(later.stats.cache_hits.values())) == (3, 1)


def test_a_loop_that_fails_is_not_run_twice(cache):
    counts = np.zeros(1)
    with pytest.raises(ValueError, match="of the loop"):
        compiled(add_one)(counts, True)
    assert counts[0] == 1
