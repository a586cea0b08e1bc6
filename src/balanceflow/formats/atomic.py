"""Write a file so that it is either whole or untouched."""

import os
import secrets
import shutil
import sys
from collections.abc import Iterable
from pathlib import Path

from balanceflow.formats.text import STANDARD_STREAM, FilePath


def write_blocks(path: FilePath, blocks: Iterable[bytes]) -> None:
    """Write to a file, or to standard output for "-"."""
    if path == STANDARD_STREAM:
        sys.stdout.buffer.writelines(blocks)
        sys.stdout.buffer.flush()
    elif _is_stream(path):
        with open(path, "ab") as stream:
            stream.writelines(blocks)
    else:
        try:
            _replace(Path(os.path.realpath(path)), blocks)
        except OSError as error:
            raise OSError(error.errno, error.strerror, os.fspath(path)) from None


def _is_stream(path: FilePath) -> bool:
    """A pipe or a device cannot be replaced, and the file behind /dev/stdout must not be."""
    is_descriptor = os.fspath(path).startswith(("/dev/std", "/dev/fd/"))
    return is_descriptor or (os.path.exists(path) and not os.path.isfile(path))


def _replace(target: Path, blocks: Iterable[bytes]) -> None:
    draft = target.with_name(f".balanceflow-{secrets.token_hex(8)}")
    try:
        with draft.open("xb") as file:
            if target.exists():
                shutil.copymode(target, draft)
            file.writelines(blocks)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
