"""Finding the bundled data, reading stored results and writing output safely."""

import json
import os
import uuid
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from lifelines_dt._base.constants import FORMAT_VERSION
from lifelines_dt._base.errors import InputError

_PACKAGE_DIR = Path(__file__).resolve().parent.parent
_MAX_STORED_BYTES = 500_000_000


def dataset_path(name: str) -> Path:
    """A file of `datasets/`: inside the package in a wheel, beside it in a checkout."""
    installed = _PACKAGE_DIR / "datasets"
    return (installed if installed.is_dir() else _PACKAGE_DIR.parent / "datasets") / name


def write_atomically(
    path: str | os.PathLike[str],
    content: str | bytes,
    inputs: Iterable[str | os.PathLike[str] | None] = (),
) -> Path:
    """Write the whole file or nothing, and never over one of `inputs` or the database."""
    target = Path(path)
    payload = content.encode("utf-8") if isinstance(content, str) else content
    try:
        _refuse_to_overwrite(target, inputs)
        if target.exists() and not target.is_file():
            raise InputError(f"{target}: this is a folder or a device. Give a file name.")
        real = target.resolve()
        real.parent.mkdir(parents=True, exist_ok=True)
        scratch = real.with_name(f".{uuid.uuid4().hex}.tmp")
        try:
            scratch.write_bytes(payload)
            scratch.replace(real)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"{target}: cannot write ({error.strerror or error}). Choose another place."
        ) from error
    return target


def _refuse_to_overwrite(target: Path, inputs: Iterable[str | os.PathLike[str] | None]) -> None:
    if target.resolve().is_relative_to(dataset_path("").resolve()):
        raise InputError(f"{target}: this is in the bundled database. Choose another place.")
    for source in inputs:
        if source and target.exists() and Path(source).exists() and target.samefile(source):
            raise InputError(f"{target}: this is an input of the run. Choose another output name.")


def read_input(path: str | os.PathLike[str], max_bytes: int) -> bytes:
    """A user's file, whole. One past `max_bytes` is refused before it is read."""
    try:
        with open(path, "rb") as file:
            size = os.fstat(file.fileno()).st_size
            too_large = size > max_bytes
            # A pipe has no size. Asking a file for more than it has would reserve that much.
            content = b"" if too_large else file.read(size or max_bytes + 1)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"{path}: cannot read ({cause}). Check the path.") from error
    if too_large or len(content) > max_bytes:
        raise InputError(f"{path}: larger than the limit of {max_bytes / 1e6:g} MB. Split it.")
    return content


def read_stored_json(path: str | os.PathLike[str]) -> dict[str, Any]:
    """A JSON file that this package saved, with its format version checked."""
    content = read_input(path, _MAX_STORED_BYTES)
    try:
        document = json.loads(content)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{path}: not valid JSON ({error}). Give a file that lifelines_dt saved."
        ) from error
    version = document.get("format_version") if isinstance(document, dict) else None
    if version is None:
        raise InputError(f"{path}: no format_version key. Give a file that lifelines_dt saved.")
    if version != FORMAT_VERSION:
        raise InputError(
            f"{path}: format_version is {version!r}, and this release reads {FORMAT_VERSION}. "
            "Upgrade lifelines_dt."
        )
    return dict(document)
