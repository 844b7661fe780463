import json

import jsonschema
import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st
from support import EXAMPLES, run, scenario_in, written

from rescue_planner import InputError, read_scenario
from rescue_planner.formats.documents import read_document
from rescue_planner.formats.fields import Field

SCHEMA = json.loads((EXAMPLES / "scenario.schema.json").read_text())
SCENARIOS = [*EXAMPLES.glob("*.yaml"), *EXAMPLES.glob("*/scenario.yaml")]
CLEAN = "id,x,y,deadline\n007,1.5,2,30\nno,3,4.25,\nJosé,5,6,70\n"
VALUES = st.recursive(
    st.none()
    | st.booleans()
    | st.floats()
    | st.integers()
    | st.sampled_from(["", "x", "1e999", "a\0b", ".", "/"]),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(st.sampled_from(["lat", "lon", "file", "id"]), inner, max_size=2)
    ),
    max_leaves=4,
)


def survivors_in(folder, data):
    (folder / "people.csv").write_bytes(data)
    return scenario_in(folder, rescue={"survivors": "people.csv"}).rescue.survivors


@pytest.mark.parametrize(
    "data",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.replace("\n", "\r\n").encode(),
        CLEAN.replace(",", ";").replace(".", ",").encode(),
        CLEAN.replace("id,x,y,deadline", "Found so far\n\n ID , X , Y , Deadline").encode()
        + b",,,\n",
    ],
)
def test_a_table_reads_the_same_however_it_was_saved(tmp_path, data):
    clean = survivors_in(tmp_path, CLEAN.encode())
    assert [(s.id, s.position) for s in clean] == [
        ("007", (1.5, 2)),
        ("no", (3, 4.25)),
        ("José", (5, 6)),
    ]
    assert survivors_in(tmp_path, data) == clean


def test_a_number_that_may_be_thousands_is_refused(tmp_path):
    with pytest.raises(InputError, match="line 2: x: '1,234' could be thousands"):
        survivors_in(tmp_path, b'id,x,y\na,"1,234",2\n')


def test_a_scenario_reads_the_same_in_utf16_with_other_case_and_decimal_commas(tmp_path):
    text = "Version: 1\nAgents:\n- ID: 007\n  Start: [0, 0]\n  Speed: 0,5\n"
    text += "RESCUE: {Survivors: [{id: no, position: [1, 2]}]}\n"
    (tmp_path / "s.yaml").write_text(text, encoding="utf-16")
    scenario = read_scenario(tmp_path / "s.yaml")
    assert (scenario.agents[0].id, scenario.agents[0].speed, scenario.rescue.survivors[0].id) == (
        "007",
        0.5,
        "no",
    )


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 2}, "version: this release reads version 1 up to 1, not 2"),
        (
            {"rescue": {"survivers": []}},
            "rescue: unknown key 'survivers'; did you mean 'survivors'?",
        ),
        ({"agents": [{"id": "r", "start": [0], "speed": 1}]}, "agents[0].start: expected [x, y]"),
        (
            {"agents": [{"id": "r", "start": [0, 0], "speed": -1}]},
            "speed must be a positive number",
        ),
        ({"map": "missing.yaml"}, "missing.yaml: no such file"),
        ({"events": [{"at": 1, "agent_lost": "r9"}]}, "events[0]: there is no agent 'r9'"),
        ({"events": [{"at": 1, "clue": {"lat": 1, "lon": 2}}]}, "give `origin`"),
        ({"search": {"end": 9, "target": {"preset": "hikr"}}}, "did you mean 'hiker'?"),
        (
            {
                "search": {
                    "end": 9,
                    "target": {"preset": "child"},
                    "last_known_position": [0, 0],
                    "clues": [{"position": [1, 1], "left_at": 5}],
                }
            },
            "left_at is in the future",
        ),
    ],
)
def test_bad_input_names_the_file_the_field_and_the_cause(tmp_path, capsys, change, message):
    path = written(
        tmp_path,
        {"version": 1, "agents": [{"id": "r", "start": [0, 0], "speed": 1}], "rescue": {}} | change,
    )
    assert run("plan", path) == 2
    error = capsys.readouterr().err
    assert error.startswith(f"error: {path}: ") and message in error


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("deep.yaml", "[" * 100 + "]" * 100, "nested more than"),
        ("deep.json", "[" * 100_000, "nested too deeply"),
        (
            "bomb.yaml",
            "a0: &a0 [1]\n"
            + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n},' * 9}]\n" for n in range(20)),
            "counting aliases",
        ),
        (
            "huge.asc",
            "ncols 99999\nnrows 99999\nxllcorner 0\nyllcorner 0\ncellsize 1\n1",
            "the limit is",
        ),
        (
            "nan.yaml",
            f"image: {EXAMPLES}/building/building.png\nresolution: 1\n"
            "origin: [0, .nan, 0]\nnegate: 0\nfree_thresh: 0.2\noccupied_thresh: 0.6",
            "origin[1]: expected a number",
        ),
    ],
    ids=lambda value: value[:12],
)
def test_files_beyond_the_limits_are_refused(tmp_path, capsys, name, text, message):
    assert run("check", written(tmp_path, text, name)) == 2
    assert message in capsys.readouterr().err


def test_yaml_is_merged_and_left_as_typed(tmp_path):
    text = "---\na: &a {x: 007, y: no, z: ~}\nb: {<<: *a, y: 'null', w: !!python/tuple [1]}\n---\n"
    document = read_document(written(tmp_path, text, "a.yaml"))
    assert document["b"].value == {"x": "007", "y": "null", "z": None, "w": ["1"]}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a: 1\nb: {c: 1, C: 2}", "line 2: the key 'C' is given twice"),
        ("a: 1\n[b]: 2", "a key must be a plain word"),
        ("a: 1\nb: *c", "line 2: found undefined alias"),
        ("a: &a [*a]", "recursive"),
        ("a: {<<: 1}", "<< needs a mapping"),
        ("a: 1\n---\nb: 2", "expected one YAML document, found 2"),
        ("a: 1\nb: \0", "line 2 is not text"),
        ("- " * 1_000_000, "nested more than 32 deep"),
    ],
    ids=lambda value: value[:12],
)
def test_doubtful_yaml_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read_document(written(tmp_path, text, "a.yaml"), fold_case=True)


def slots_of(value):
    items = (
        value.items()
        if isinstance(value, dict)
        else enumerate(value)
        if isinstance(value, list)
        else ()
    )
    return [slot for key, item in items for slot in [(value, key), *slots_of(item)]]


@pytest.fixture(scope="module")
def documents(tmp_path_factory):
    folder = tmp_path_factory.mktemp("documents")
    for kind in ("rescue", "search", "team_search"):
        assert (
            run(
                "plan",
                EXAMPLES / f"{kind}.yaml",
                "--iterations",
                2,
                "--output",
                folder / f"{kind}.json",
            )
            == 0
        )
    paths = [
        *EXAMPLES.glob("*.yaml"),
        *sorted(folder.iterdir()),
        EXAMPLES / "field/segments.geojson",
    ]
    return [json.dumps(yaml.safe_load(path.read_text())) for path in sorted(paths)]


@settings(max_examples=500)
@given(st.randoms(use_true_random=True), VALUES)
def test_any_value_in_any_place_is_read_or_refused(documents, tmp_path, random, value):
    document = json.loads(random.choice(documents))
    slots = [slot for slot in slots_of(document) if not isinstance(slot[1], int) or slot[1] < 3]
    container, key = random.choice(slots)
    container[key] = value
    assert run("check", written(tmp_path, document)) in (0, 2)


@settings(max_examples=300)
@given(st.randoms(use_true_random=True), st.binary(max_size=4))
def test_damaged_bytes_are_read_or_refused(tmp_path, random, noise):
    samples = {"a.csv": CLEAN.encode(), "a.yaml": (EXAMPLES / "rescue.yaml").read_bytes()}
    samples["a.asc"] = b"ncols 2\nnrows 1\nxllcorner 0\nyllcorner 0\ncellsize 1\n1 2"
    samples["a.gpx"] = b'<gpx><rte><rtept lat="1" lon="2"/><rtept lat="1.1" lon="2"/></rte></gpx>'
    samples["a.tif"] = (EXAMPLES / "field/elevation.tif").read_bytes()
    name, data = random.choice(sorted(samples.items()))
    cut = random.randrange(min(len(data), 600))
    (tmp_path / name).write_bytes(data[:cut] + noise + data[cut + random.randrange(3) :])
    assert run("check", tmp_path / name) in (0, 2)


@pytest.mark.parametrize("path", SCENARIOS, ids=lambda path: path.parent.name + path.stem)
def test_the_examples_follow_the_schema(path):
    validator = jsonschema.Draft202012Validator(SCHEMA)
    assert list(validator.iter_errors(yaml.safe_load(path.read_text()))) == []


def test_the_schema_has_the_keys_that_the_readers_allow(monkeypatch):
    allowed = set()
    monkeypatch.setattr(Field, "allow_only", lambda _, *keys: allowed.add(frozenset(keys)))
    for path in SCENARIOS:
        read_scenario(path)
    described = {
        frozenset(value["properties"]) for value, key in slots_of(SCHEMA) if key == "properties"
    }
    assert len(allowed) > 12 and allowed <= described


def test_a_column_of_remarks_and_a_row_of_totals_are_passed_over(tmp_path):
    table = "id,x,y,Remarks\na,1,2,behind the door\n"
    written(tmp_path, table, "people.csv")
    (survivor,) = scenario_in(tmp_path, rescue={"survivors": "people.csv"}).rescue.survivors
    assert survivor.position == (1, 2)
    written(tmp_path, table + "Total,1,2,\n", "people.csv")
    assert scenario_in(tmp_path, rescue={"survivors": "people.csv"}).rescue.survivors == (survivor,)


LAID_OUT = "version: 1\nagents:\n  - id: r 1\n    start: [0, 0]\n    speed: 1\nrescue: {}\n"


@pytest.mark.parametrize("space", ["\xa0", "\u3000"])
def test_odd_spaces_in_the_layout_are_read_as_plain_ones(tmp_path, caplog, space):
    scenario = read_scenario(written(tmp_path, LAID_OUT.replace(" ", space), "s.yaml"))
    assert scenario.agents[0].id == f"r{space}1"
    assert "line 1: a no-break or full-width space" in caplog.text


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ("    start", "\tstart", "line 4: it is indented with a tab"),
        ("version", "```yaml\nversion", "line 1: the ``` of a code block"),
        ("speed: 1", "speed:1", "line 5: a colon needs a space after it"),
        ("speed: ", "speed\N{FULLWIDTH COLON}", "line 5: there is a full-width colon"),
        ("{}", "{survivors: [{id: a, position: 46.5, 10.5}]}", "put quotes round a value"),
    ],
)
def test_slips_in_yaml_are_put_in_plain_words(tmp_path, right, wrong, message):
    with pytest.raises(InputError, match=message):
        read_scenario(written(tmp_path, LAID_OUT.replace(right, wrong), "s.yaml"))


def test_sheets_use_the_scenarios_clock_and_form_of_coordinates(tmp_path, capsys):
    text = """
        version: 1
        incident_time: 2026-07-14 13:05
        coordinates: mgrs
        agents: [{id: t, start: N46 30 E10 30, speed: 1, endurance: 2 h}]
        rescue:
          service_time: 5 min
          survivors:
            - {id: "Ali\u200cReza\u3000\\e", position: 32T 615854 5151267, available_from: 14:00}
    """
    plan, page = tmp_path / "plan.json", tmp_path / "page.html"
    assert run("plan", written(tmp_path, text, "s.yaml"), "--output", plan) == 0
    assert "Ali\u200cReza\u3000? at 14:00:00" in capsys.readouterr().out
    assert run("report", plan, "--output", page) == 0
    assert all(part in page.read_text() for part in ("14:05:00", "32T PS 15854 51267"))
