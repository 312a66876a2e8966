import json
import re
import signal
import subprocess
from pathlib import Path

import pytest

from benchmarks.generators import generate
from drumline.engine.published import METHODS
from drumline.engine.published.comparison import Entry, gap_text
from drumline.shop.schedule import Schedule
from tests.support.processes import COMMAND, run


def table(text):
    return {cells[0]: cells[1:] for line in text.splitlines() if (cells := line.split())}


def test_methods_lists_every_name_and_the_manual_describes_it():
    listed = run("methods")
    manual = (Path(__file__).parents[2] / "docs" / "methods.md").read_text()
    assert listed.returncode == 0
    assert "clique-ip:pairwise" in listed.stdout
    for name in ("default", *(method.name for method in METHODS)):
        assert name in table(listed.stdout)
        assert f"`{name}`" in manual


def test_solve_reports_what_the_method_proved_and_writes_a_schedule_that_passes(tmp_path):
    out = tmp_path / "schedule.json"
    solved = run("solve", "glass", "--method", "two-step", "--time-limit", 200, "--out", out)
    assert solved.returncode == 0
    assert re.search(r"Θ = 600; Γ = \d+, proved optimal for the ILP\n +filler:", solved.stdout)
    assert run("check", "glass", out).returncode == 0


def test_solve_names_what_is_in_the_way():
    refused = run("solve", "furniture", "--method", "company-greedy")
    assert (refused.returncode, refused.stdout) == (2, "")
    assert "In the way: stage 'framing', of kind `lot`" in refused.stderr


def test_compare_runs_the_methods_that_fit():
    compared = run("compare", "furniture", "--time-limit", 0.2)
    rows = table(compared.stdout)
    assert compared.returncode == 0
    assert rows["method"] == ["status", "makespan", "total_setup", "gap", "seconds"]
    names = [name for name in ("default", *(m.name for m in METHODS)) if name in rows]
    assert names == ["default", "lot-model", "lot-split"]
    best = min(int(rows[name][1]) for name in names)
    assert [rows[name][3] == "best" for name in names] == [int(rows[n][1]) == best for n in names]


def test_compare_says_why_nothing_else_fits():
    compared = run("compare", "mixed", "--time-limit", 0)
    assert (compared.returncode, compared.stdout.count("in the way of")) == (0, 5)


def test_ctrl_c_ends_a_comparison_with_the_table_so_far(tmp_path):
    (tmp_path / "plant.json").write_text(json.dumps(generate("assembly-40-10-A-s1")))
    command = [*COMMAND, "compare", tmp_path / "plant.json", "--time-limit", "2"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, **pipes) as process:
        assert process.stderr.readline().startswith("default:")
        process.send_signal(signal.SIGINT)
        printed, _ = process.communicate()
    assert (process.returncode, "default" in table(printed)) == (130, True)
    assert "interrupted during" in printed


@pytest.mark.parametrize(
    ("values", "gaps"),
    [
        ([200, 203, None], ["best", "+1.50%", "-"]),
        ([3, 0], ["+3", "best"]),
        ([100_000, 100_001], ["best", "<0.01%"]),
    ],
)
def test_the_gap_is_to_the_best_valid_schedule(values, gaps):
    def entry(value):
        status = "partial" if value is None else "feasible"
        return Entry("any", Schedule(status=status, objective={"x": value or 0}, operations=()), 1)

    entries = [entry(value) for value in values]
    assert [gap_text(each, entries) for each in entries] == gaps


def test_analyze_gives_loads_the_bottleneck_and_the_theorem():
    analyzed = run("analyze", "glass")
    assert analyzed.returncode == 0
    # 5,190 pieces: 30 s each and six setups on three cutters, and 55 s each on five lanes.
    assert table(analyzed.stdout)["cutting"] == ["discrete", "3", "155700", "10800", "55500", "97%"]
    assert "bottleneck: stage bending, which needs 57090 ticks" in analyzed.stdout
    assert "Θ = 600 pieces" in analyzed.stdout
    assert "Theorem 2 applies" in analyzed.stdout


@pytest.mark.parametrize("command", ["analyze", "compare"])
def test_a_missing_file_is_bad_input(command, tmp_path):
    refused = run(command, tmp_path / "none.yaml")
    assert (refused.returncode, "Traceback" in refused.stderr) == (2, False)
