"""Writing a file where a user has asked for it."""

from pathlib import Path

from drumline.shop.errors import InputError


def check_writable(path: Path) -> None:
    """Refuse a destination before any time is spent on what would go there."""
    if path.is_dir() or not path.parent.is_dir():
        cause = "it is a folder" if path.is_dir() else f"there is no folder {path.parent}"
        raise InputError(f"{path}: cannot be written: {cause}")


def write_atomically(path: Path, content: bytes) -> None:
    """A failed write leaves an earlier file of that name as it was."""
    try:
        if path.exists() and not path.is_file():
            path.write_bytes(content)
            return
        target = path.resolve()
        partial = target.with_name(f".{target.name}.partial")
        try:
            partial.write_bytes(content)
            partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None
