"""Runs the examples of docs/advice.md."""

import re

from tests.support.pages import DOCS, run_examples, started

PAGE = (DOCS / "advice.md").read_text()


def test_the_examples_print_what_the_page_says(tmp_path):
    (file := tmp_path / "shop.yaml").write_text(
        re.findall(r"```yaml\n(.*?)```", PAGE, re.DOTALL)[0]
    )
    with started(PAGE, tmp_path, {"shop.yaml": str(file)}) as up:
        address = up.http.base_url.netloc.decode()
        commands = (f"drumline {name}" for name in ("what-if", "promise", "explain"))
        renames = {command: f"{command} --url {address}" for command in commands}
        renames |= {"localhost:8080": address, "localhost:8081": up.grpc_address}
        run_examples(PAGE, tmp_path, renames)
