"""Runs the examples of a page of the documentation as they stand, on ports of its own."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

from tests.support.processes import Up, environment

DOCS = Path(__file__).parents[2] / "docs"


def started(text, folder, renames, **options):
    (line,) = re.findall(r"^    drumline up (.*)", text, re.MULTILINE)
    return Up(folder, *shlex.split(renamed(line, renames)), **options)


def renamed(text, renames):
    return re.sub("|".join(map(re.escape, renames)) or "$^", lambda found: renames[found[0]], text)


def run_examples(text, folder, renames):
    """Each example is followed by its output, in which ... stands for anything."""
    examples = re.findall(r"```(sh|python)\n(.*?)```\n```text\n(.*?)\n```", text, re.DOTALL)
    assert len(examples) == len(re.findall("```(?:sh|python)", text)) > 0
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    for language, code, output in examples:
        program = ["bash", "-euo", "pipefail"] if language == "sh" else [sys.executable]
        result = subprocess.run(
            [*program, "-c", renamed(code, renames)],
            cwd=folder,
            env=environment({"PATH": path, "no_proxy": "127.0.0.1"}),
            capture_output=True,
            text=True,
            timeout=120,
        )
        assert result.returncode == 0, result.stderr
        pattern = ".*".join(map(re.escape, output.split("...")))
        assert re.fullmatch(pattern, result.stdout.strip(), re.DOTALL), result.stdout
