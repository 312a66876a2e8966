"""Where compiled kernels are kept."""

import atexit
import hashlib
import os
import shutil
import tempfile
from functools import cache
from pathlib import Path


@cache
def cache_root() -> Path:
    """The user's cache, or if that is not writable, a folder that ends with the process."""
    try:
        home = os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
        root = Path(os.environ.get("NUMBA_CACHE_DIR") or Path(home, "drumline"))
        root.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=root).close()
    except (OSError, RuntimeError):
        root = Path(tempfile.mkdtemp(prefix="drumline-"))
        atexit.register(shutil.rmtree, root, ignore_errors=True)
    return root


@cache
def cache_of(package: Path) -> Path:
    """numba notices edits only to a kernel's own file, so all of its package names the folder."""
    sources = b"".join(path.read_bytes() for path in sorted(package.rglob("*.py")))
    checks = "-checked" if os.environ.get("NUMBA_BOUNDSCHECK", "0") != "0" else ""
    folder = cache_root() / f"{package.name}-{hashlib.sha256(sources).hexdigest()[:16]}{checks}"
    folder.mkdir(exist_ok=True)
    return folder
