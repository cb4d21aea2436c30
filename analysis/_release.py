"""An earlier commit's source, to run side by side with today's."""

import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

RELEASE = "58bbcb0"
LATEST_RELEASE = "47c3eb2"
REPOSITORY = Path(__file__).resolve().parent.parent


@contextmanager
def checkout(commit=RELEASE):
    """A folder to put first on PYTHONPATH."""
    archive = subprocess.run(
        ["git", "archive", commit, "lifelines_dt", "datasets", "analysis"],
        cwd=REPOSITORY,
        capture_output=True,
        check=True,
    )
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
        yield Path(folder)
