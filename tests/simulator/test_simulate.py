"""`drumline simulate`, as a user runs it."""

import json
import subprocess

import pytest

from drumline.cli.main import main
from tests.support.processes import COMMAND, Up, environment, eventually, run

TOKEN = "a-token-for-the-floor"
QUICK = ("--pace", 0, "--json")


def test_it_starts_its_own_services_and_leaves_nothing_behind(tmp_path):
    result = run("simulate", "transformers", "--for", "14d", "--port", 0, *QUICK, cwd=tmp_path)
    assert result.returncode == 0, result.stderr
    figures = json.loads(result.stdout)
    assert figures["orders"] > 11 and figures["unfinished"] == 0 and figures["versions"] > 10
    assert list(tmp_path.iterdir()) == []


def test_it_drives_a_gateway_until_it_is_stopped_and_a_second_floor_takes_over(tmp_path):
    with Up(tmp_path, "--clock", "events", env={"DRUMLINE_WRITE_TOKENS": TOKEN}) as up:
        url, env = ("--url", up.http.base_url), {"DRUMLINE_TOKEN": TOKEN}

        def states():
            answer = up.http.get("/v1/plants/transformers/orders").json()
            return [entry["state"] for entry in answer.get("orders", ())]

        refused = run("simulate", "transformers", *url)
        assert (refused.returncode, "set DRUMLINE_TOKEN" in refused.stderr) == (2, True)
        command = map(str, [*COMMAND, "simulate", "transformers", *url, "--endless", *QUICK])
        with subprocess.Popen(command, env=environment(env), stdout=subprocess.PIPE) as first:
            try:
                eventually(lambda: states().count("done") > 12)
            finally:
                first.terminate()
            done = json.loads(first.communicate()[0])["orders"]
        assert first.returncode == 0 and done > 11
        second = run("simulate", *url, "--for", 0, "--speed", 1e7, "--json", env=env)
        assert second.returncode == 0, second.stderr
        assert json.loads(second.stdout)["unfinished"] == 0
        assert set(states()) <= {"done", "scrapped"}


def test_it_cannot_outrun_a_plant_on_the_wall_clock(tmp_path):
    with Up(tmp_path, "mixed") as up:
        result = run("simulate", "--url", up.http.base_url, "--pace", 0)
    assert (result.returncode, "--clock events" in result.stderr) == (2, True), result.stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["simulate", "--for", "soon"], "--for: expected ticks or a duration"),
        (["demo", "--for", "-3"], "--for: expected ticks or a duration"),
        (["simulate", "--plant", "mixed"], "needs --url"),
        (["simulate", "--url", "127.0.0.1:1", "--port", "0"], "--url starts none"),
        (["simulate", "absent.yaml"], "absent.yaml: cannot be read"),
    ],
)
def test_bad_options_are_named(arguments, message, capsys):
    assert main(arguments) == 2
    assert message in capsys.readouterr().err


def test_a_share_must_be_in_its_range(capsys):
    with pytest.raises(SystemExit):
        main(["simulate", "--scrap", "1"])
    assert "expected a number from 0 to 0.2" in capsys.readouterr().err
