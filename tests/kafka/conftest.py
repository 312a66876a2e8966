from contextlib import ExitStack

import pytest

from tests.support.processes import Serve


@pytest.fixture
def serve(tmp_path):
    """Starts each named service in a process of its own, and stops them after the test."""
    with ExitStack() as stack:

        def start(env, *services):
            processes = [stack.enter_context(Serve(tmp_path, name, env)) for name in services]
            for process in processes:
                stack.callback(process.kill)
            return [process.wait_until_up() for process in processes]

        yield start
