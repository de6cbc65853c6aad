"""Writing a file whole or not at all."""

import os
import secrets
import shutil
from pathlib import Path

from ..errors import ProblemError, StreamError, brief


class _CannotWrite(StreamError, OSError):
    """Also an OSError, as `open` would raise."""


def read_path(path: object) -> Path:
    """The file that `path` leads to. It is checked now, so that no long work is done in vain."""
    name = os.fspath(path) if isinstance(path, os.PathLike) else path
    if not isinstance(name, str) or not name or "\0" in name:
        raise ProblemError(f"path is {brief(repr(path))}. Give a file name, such as 'streams.tex'.")
    target = Path(os.path.expanduser(name))
    if os.path.isdir(target) or name.endswith(("/", os.sep)):
        raise _refusal(target, "it is a folder", "Add a file name")
    if not os.path.isdir(target.parent):
        raise _refusal(target, f"there is no folder {target.parent}", "Create the folder first")
    if os.path.exists(target) and not os.access(target, os.W_OK):
        raise _refusal(target, "it is read-only", "Choose another file")
    return target


def write_whole(target: Path, text: str) -> None:
    try:
        if target.exists() and not target.is_file():  # a pipe or device must not be replaced
            target.write_text(text, encoding="utf-8")
        else:
            _replace(Path(os.path.realpath(target)), text)
    except OSError as error:
        reason = (error.strerror or str(error)).lower()
        raise _refusal(target, reason, "Nothing was changed; choose another place") from error


def _replace(target: Path, text: str) -> None:
    draft = target.with_name(f".{secrets.token_hex(8)}.tmp")
    try:
        with draft.open("x", encoding="utf-8", newline="\n") as file:
            file.write(text)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        os.replace(draft, target)
    finally:
        draft.unlink(missing_ok=True)


def _refusal(target: Path, reason: str, remedy: str) -> StreamError:
    return _CannotWrite(f"Cannot write {target}: {reason}. {remedy}.")
