"""Programs that some tests need, and that a developer's machine may lack."""

import os
import shutil
import warnings

import pytest


def require(subject, advice, *programs):
    """Skips the test, except in CI, where nothing may go untested."""
    if missing := [program for program in programs if not shutil.which(program)]:
        reason = f"{subject} IS NOT TESTED: install {' and '.join(missing)} ({advice})"
        if os.environ.get("CI"):
            pytest.fail(reason)
        warnings.warn(reason, stacklevel=1)
        pytest.skip(reason)
