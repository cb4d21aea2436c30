"""The one guarded way to write.

Content goes to a scratch file beside its target, and all of a run's files are then moved into
place together. A run is a command, or else one call of a function that saves.

Where the user names a folder, a hidden list there holds the checksum of each file that we wrote. A
later run replaces a file only if it still has its recorded checksum. A page, which is mailed and
checked out without the list, also ends in its own.
"""

from __future__ import annotations

import json
import os
import shutil
import uuid
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import partial
from pathlib import Path

from lifelines_dt._base.errors import InputError
from lifelines_dt._base.files import FilePath, dataset_path, files_read, note_written
from lifelines_dt._base.provenance import checksum
from lifelines_dt._base.text import brief

LIST_NAME = ".lifelines_dt.json"
_SEAL = b"<!-- SHA-256 of all above: "

_run: ContextVar[_Run | None] = ContextVar("run", default=None)


def write_file(
    path: FilePath,
    content: str | bytes,
    inputs: Iterable[FilePath | None] = (),
    *,
    is_ours: Callable[[bytes], bool] | None = None,
) -> Path:
    """Write the whole file or nothing; never over an input, or another output of the run.

    Files that were read through `read_input` are known as inputs, and `inputs` adds others.
    Where the user did not name `path`, give `is_ours`: a file already there is then replaced only
    if that recognises its content.
    """
    target, payload = checked_path(path), as_bytes(content)
    with all_or_none() as run, _explained(path):
        real = Path(os.path.realpath(path))
        if real.is_relative_to(dataset_path("").resolve()):
            raise InputError(f"{path}: this is in the bundled database. Choose another place.")
        if os.path.lexists(real):
            _refuse_to_replace(path, real, [*inputs, *files_read()])
            if is_ours and (old := real.read_bytes()) != payload and not is_ours(old):
                raise InputError(
                    f"{path}: a file of this name is there, and it is not as lifelines_dt wrote "
                    "it, or has no recorded checksum to show that. Move it away, or write to "
                    "another folder."
                )
        run.stage(path, real, payload)
    return target


def write_result(
    path: FilePath,
    text: str,
    inputs: Iterable[FilePath | None],
    checksums: Iterable[tuple[str, str]],
) -> Path:
    """Write a saved result. A file of its records is known by its checksum, whoever read it."""
    return write_file(path, text, [*inputs, path if _is_one_of(path, checksums) else None])


def _is_one_of(path: FilePath, checksums: Iterable[tuple[str, str]]) -> bool:
    try:
        content = Path(path).read_bytes() if os.path.isfile(path) else None
    except (OSError, TypeError, ValueError):
        return False  # writing will say what is wrong
    return content is not None and checksum(content) in (sha for _, sha in checksums)


def write_folder(
    folder: FilePath,
    files: Mapping[str, str | bytes] | Iterable[tuple[str, str | bytes]],
    inputs: Iterable[FilePath | None] = (),
) -> list[Path]:
    """Write all of `files`, given by their paths within `folder`, or none. Others stay."""
    root, inputs, paths = checked_path(folder), list(inputs), []
    listed = listed_files(root)

    def is_ours(name: str, content: bytes) -> bool:
        return listed.get(name) == checksum(content) or _is_sealed(content)

    with all_or_none():
        for name, content in files.items() if isinstance(files, Mapping) else files:
            paths.append(write_file(root / name, content, inputs, is_ours=partial(is_ours, name)))
            listed[name] = checksum(as_bytes(content))
        write_file(root / LIST_NAME, json.dumps({"sha256": listed}, indent=1, sort_keys=True))
    return paths


def listed_files(folder: Path) -> dict[str, str]:
    """The checksum of each file that we wrote in the folder. A damaged list holds nothing."""
    try:
        return dict(json.loads((folder / LIST_NAME).read_bytes())["sha256"])
    except (OSError, ValueError, LookupError, TypeError):
        return {}


def sealed(page: str | bytes) -> bytes:
    """An HTML page that ends in its own checksum."""
    content = as_bytes(page)
    return content + _SEAL + f"{checksum(content)} -->\n".encode()


def _is_sealed(content: bytes) -> bool:
    content = content.replace(b"\r\n", b"\n")  # as Git checks it out on Windows
    return content == sealed(content.rpartition(_SEAL)[0])


def checked_path(path: FilePath) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"Got {brief(path)} for a place to write. Give a path.")
    return Path(path)


def as_bytes(content: str | bytes) -> bytes:
    # A file name that is not valid UTF-8 can reach a page, as part of the command.
    return content.encode("utf-8", "backslashreplace") if isinstance(content, str) else content


def _refuse_to_replace(path: FilePath, real: Path, inputs: list[FilePath | None]) -> None:
    real.stat()  # a loop of links fails here
    if not real.is_file():
        raise InputError(f"{path}: this is a folder or a device. Give a file name.")
    if any(each and os.path.exists(each) and real.samefile(each) for each in inputs):
        raise InputError(f"{path}: this is an input of the run. Choose another output name.")
    if not os.access(real, os.W_OK):
        raise InputError(f"{path}: the file is read-only. Choose another output name.")


@contextmanager
def all_or_none() -> Iterator[_Run]:
    """The files written within appear together as it ends; after an error, none does."""
    if (run := _run.get()) is not None:
        yield run
        return
    run = _Run()
    token = _run.set(run)
    try:
        yield run
        run.commit()
    finally:
        _run.reset(token)
        run.tidy()


class _Run:
    def __init__(self) -> None:
        self._staged: dict[Path, Path] = {}  # target: scratch file
        self._replaced: dict[Path, Path] = {}  # target: its old content
        self._folders: set[Path] = set()  # all that lie above a target
        self._new_folders: list[Path] = []

    def stage(self, path: FilePath, real: Path, payload: bytes) -> None:
        parents = list(real.parents)
        if real in self._folders or self._staged.keys() & {real, *parents}:
            raise InputError(f"{path}: two outputs of the run have this name. Rename one.")
        self._folders.update(parents)
        self._new_folders += [each for each in reversed(parents) if not each.exists()]
        real.parent.mkdir(parents=True, exist_ok=True)
        with suppress(FileNotFoundError):
            real.stat()  # a name that is too long fails here, before anything is replaced
        scratch = self._staged[real] = _scratch_beside(real)
        scratch.write_bytes(payload)
        if real.exists():
            shutil.copymode(real, scratch)

    def commit(self) -> None:
        placed = []
        try:
            for real, scratch in self._staged.items():
                with _explained(real):
                    if real.exists():
                        self._replaced[real] = real.rename(_scratch_beside(real))
                    placed.append(scratch.rename(real))
        except BaseException:
            for real in placed:
                real.unlink()
            # Taken off the list first, so that an old file that cannot go back is not deleted.
            replaced, self._replaced = self._replaced, {}
            for real, old in replaced.items():
                old.rename(real)
            raise
        for real in placed:
            note_written(real)

    def tidy(self) -> None:
        for scratch in (*self._staged.values(), *self._replaced.values()):
            with suppress(OSError):
                scratch.unlink()
        for folder in reversed(self._new_folders):
            with suppress(OSError):  # it holds the run's files
                folder.rmdir()


def _scratch_beside(real: Path) -> Path:
    return real.with_name(f".{uuid.uuid4().hex}.tmp")


@contextmanager
def _explained(path: FilePath) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(
            f"{path}: cannot write ({cause}). Nothing was changed. Choose another name or place."
        ) from error
