import json

import pytest

from drumline.cli.main import main
from drumline.files.problems import EXAMPLE_NAMES
from tests.support.documents import order, problem, stage, step
from tests.support.processes import run


@pytest.fixture
def write(tmp_path):
    def write(name, content):
        (tmp_path / name).write_text(json.dumps(content))
        return tmp_path / name

    return write


def test_what_solve_writes_check_passes_until_it_is_edited(tmp_path, write):
    out = tmp_path / "schedule.json"
    solved = run("solve", "mixed", "--time-limit", 0, "--out", out)
    assert (solved.returncode, "total_tardiness" in solved.stdout) == (0, True)
    assert run("check", "mixed", out).returncode == 0
    schedule = json.loads(out.read_text())
    schedule["operations"][0]["end"] += 1
    checked = run("check", "mixed", write("edited.json", schedule))
    assert (checked.returncode, "breaks duration" in checked.stdout) == (1, True)


def test_a_partial_schedule_is_written_and_exits_with_1(tmp_path, write):
    plant = write("plant.json", problem([stage("cut")], order("A", step("cut", 1))))
    orders = write("orders.json", [order("B", step("cut", 9), deadline=3)])
    solved = run("solve", plant, "--orders", orders, "--out", tmp_path / "out.json")
    assert (solved.returncode, "unscheduled B: it would end at" in solved.stdout) == (1, True)
    assert json.loads((tmp_path / "out.json").read_text())["status"] == "partial"


def test_analyze_counts_a_split_order_once(write, capsys):
    plant = problem([stage("cut")], order("A", step("cut", 1), quantity=3, max_sublot=1))
    assert main(["analyze", str(write("plant.json", plant))]) == 0
    assert capsys.readouterr().out.startswith("plant: 1 order,")


def test_bad_input_exits_with_2_and_changes_nothing(tmp_path, write):
    bad, kept = (
        write("bad.json", problem([stage("cut")], order("A", step("saw")))),
        write("kept.json", 1),
    )
    for arguments, message in [
        (("solve", bad, "--out", kept), "unknown stage 'saw'"),
        (("solve", tmp_path / "absent.yaml"), "absent.yaml: cannot be read"),
        (("solve", "mixed", "--out", tmp_path / "no" / "out.json"), "there is no folder"),
        (("solve", "mixed", "--time-limit", "-1"), "0 or more seconds"),
        (("check", "mixed", kept), "kept.json: expected a mapping"),
        (("up", bad, "--data", tmp_path / "data"), "unknown stage 'saw'"),
        (("up", "mixed", "--data", kept, "--port", 0), "cannot be used for the log"),
        (("demo", "glas"), "did you mean 'glass'?"),
    ]:
        result = run(*arguments)
        assert (result.returncode, message in result.stderr) == (2, True), result.stderr
        assert "Traceback" not in result.stderr
    assert sorted(path.name for path in tmp_path.iterdir()) == ["bad.json", "kept.json"]
    assert kept.read_text() == "1"


@pytest.mark.parametrize("shop", EXAMPLE_NAMES)
def test_the_demo_plays_a_shop_to_its_end(shop, tmp_path):
    no_arrivals = () if shop == "transformers" else ("--for", 0)
    result = run("demo", shop, "--pace", 0, "--port", 0, *no_arrivals, cwd=tmp_path)
    assert (result.returncode, result.stderr) == (0, "")
    for words in ("version 1 ", "machine.down", "order.created RUSH-1", "The floor has finished"):
        assert words in result.stdout
    assert "Board: http://127.0.0.1:" in result.stdout
    assert ("order.created SIM-" in result.stdout) == (not no_arrivals)
    assert list(tmp_path.iterdir()) == []
