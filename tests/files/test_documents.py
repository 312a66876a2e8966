import json

import pytest

import drumline

PLANT = """\
stages:
  - {id: cut, machines: [{id: 007}]}
orders:
  - id: 00123
    customer: NO
    family: Müller
    steps: [{stage: cut, duration: {007: 010}}]
"""


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_a_file_reads_as_it_was_typed(tmp_path, encoding, newline):
    path = tmp_path / "north.yaml"
    path.write_text(PLANT, encoding, newline=newline)
    problem = drumline.load(path)
    (order,) = problem.orders
    assert (problem.name, order.id, order.customer, order.family) == (
        "north",
        "00123",
        "NO",
        "Müller",
    )
    assert order.steps[0].duration == {"007": 10}


def test_anchors_and_merges_work(tmp_path):
    path = tmp_path / "plant.yml"
    path.write_text(
        "stages: [{id: cut, machines: [{id: m}]}]\n"
        "orders: [&a {id: A, quantity: 2, steps: [{stage: cut}]}, {<<: *a, id: B}]"
    )
    assert [(o.id, o.quantity) for o in drumline.load(path).orders] == [("A", 2), ("B", 2)]


BOMB = "a0: &a0 [x, x]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(40))


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("p.yaml", PLANT.replace("customer", "custmer"), "p.yaml:5: orders[0].custmer"),
        ("p.json", json.dumps({"stages": [{"id": 1}]}, indent=1), "p.json:4: stages[0].id"),
        ("p.yaml", "", "p.yaml: the file is empty"),
        ("p.yaml", "just words", "expected a mapping"),
        ("p.yaml", "a: [1,\nb: }", "line 2, column 4: not valid YAML"),
        ("p.yaml", "name: a\nname: b", "line 2, column 1: the key 'name' is given twice"),
        ("p.yaml", "name: !!python/name:os.system", "not valid YAML"),
        ("p.yaml", "stages:\n\t- id: a", "indent with spaces, not tabs"),
        ("p.yaml", "name:\xa0a\nnow: 1", "replace the no-break space"),
        ("p.yaml", "[" * 100, "nested too deeply"),
        ("p.yaml", BOMB, "repeats too much"),
        ("p.yaml", PLANT.encode() + b"# \xe9", "line 8 is not UTF-8"),
        ("p.json", '{"name": "a",}', "line 1, column 1"),
        ("p.json", '{"name": "a", "name": "b"}', "the key 'name' is given twice"),
        ("p.json", '{"now": NaN}', "NaN is not a number"),
        ("p.json", "[" * 100_000, "nested more than"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_bad_file_is_refused_with_its_line(tmp_path, name, content, message):
    path = tmp_path / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    with pytest.raises(drumline.InputError) as raised:
        drumline.load(path)
    assert message in str(raised.value)
