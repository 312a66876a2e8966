"""The comparison of policies runs, repeats itself, and resumes."""

import json
import sys
from dataclasses import replace

from benchmarks.policies import CASES, POLICIES, main, play


def test_each_policy_finishes_the_same_orders_and_a_run_is_not_repeated(tmp_path, monkeypatch):
    path, options = tmp_path / "runs.jsonl", "--plant transformers --seed 7 --days 10"
    monkeypatch.setattr(sys, "argv", ["policies", str(path), *options.split()])
    main()
    main()
    runs = list(map(json.loads, path.read_text().splitlines()))
    assert [run["policy"] for run in runs] == list(POLICIES)
    assert {(run["orders"], run["unfinished"]) for run in runs} == {(runs[0]["orders"], 0)}
    again = play(replace(CASES["transformers"], days=10), "drumline", 7)
    del again["cpu_seconds"]
    assert again["orders"] > 5 and again.items() <= runs[-1].items()
