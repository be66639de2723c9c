import contextlib
import textwrap

import pytest
from hypothesis import given
from hypothesis import strategies as st

from kerbline.carla_scenarios.scripted.files import load_scenario, load_scenarios
from kerbline.carla_scenarios.scripted.jobs import Session
from kerbline.config.errors import InputError
from kerbline.config.plain_yaml import parse_yaml
from kerbline.config.settings import load_settings

SIMPLE = """\
description: Café
map: Kerbton
mission: {from: {x: -220, y: 5.25}, to: {ahead: 100}}
actors:
  lead:
    at: {ahead: [30, 40], in: left_lane}
    speed: 7
    script:
      - {when: {ego_within: 20}, change_lane: right}
"""


@pytest.fixture
def write(tmp_path):
    def write(content, name="mine.yaml"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / name

    return write


def test_a_seed_fixes_every_range(write):
    file = load_scenario(write(SIMPLE))
    drawn = [file.vary(seed).actors["lead"].at.ahead for seed in (0, 1, 2, 0)]
    assert drawn[0] == drawn[3] and len(set(drawn)) == 3
    assert all(30 <= ahead <= 40 for ahead in drawn)


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ("speed:", "sped:", "line 7: actors.lead.sped: unknown key; did you mean 'speed'?"),
        (
            "ego_within",
            "ego_witin",
            "line 9: actors.lead.script.0.when.ego_witin: unknown key; did you mean 'ego_within'",
        ),
        ("from", "form", "line 3: mission.form: unknown key; did you mean 'from'?"),
        ("left_lane", "left-lane", "line 6: actors.lead.at.in: 'left-lane': unknown name; did you mean 'left_lane'?"),
        ("speed: 7", "model: bicicle", "did you mean 'bicycle'?"),
        ("speed: 7", "speed: 7,5", "actors.lead.speed: '7,5': expected a number"),
        ("speed: 7", "speed: .nan", "actors.lead.speed"),
        ("speed: 7", "speed: [-1, 5]", "actors.lead.speed"),
        ("speed: 7", "speed: 7\n    speed: 8", "line 8: the key 'speed' is given twice"),
        ("speed: 7", "number: 501", "actors.lead.number"),
        ("5.25", "5,25", "write decimals with a point"),
        (", y: 5.25", "", "mission.from: 'x' needs 'y'"),
        ("[30, 40]", "[40, 30]", "the lower first"),
        ("map: Kerbton\n", "", "map: missing"),
        ("    speed", "\tspeed", "indent with spaces"),
        ("description: Café", "format_version: 2", "this Kerbline reads format 1"),
        ("description: Café", "expect: {passed_by: leed}", "did you mean 'lead'?"),
        ("actors:", "---\nactors:", "several YAML documents"),
        ("map: Kerbton", "map: Kerbten", "line 2: map: "),
        ("left_lane", "parking_lane", "line 6: actors.lead.at: the road has no parking lane to the right"),
        ("x: -220, y: 5.25", "x: -120, y: -50", "line 3: mission.from: 45 m from any driving lane"),
        ("description: Café", "lights: [{ego: red}]", "line 1: lights: no junction lies ahead"),
    ],
)
def test_a_mistake_is_refused_by_file_line_and_key(write, right, wrong, message):
    path = write(SIMPLE.replace(right, wrong))
    with pytest.raises(InputError) as refusal:
        Session(load_settings()).jobs([load_scenario(path)])
    assert str(refusal.value).startswith(str(path)) and message in str(refusal.value)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_encodings_and_line_ends_do_not_matter(write, encoding):
    saved = write(SIMPLE.replace("\n", "\r\n").replace("map: ", "map:\xa0").encode(encoding), "saved.yaml")
    assert load_scenario(saved).vary(0) == load_scenario(write(SIMPLE)).vary(0)


def test_aliases_and_merges_work_and_words_stay_words():
    values, _ = parse_yaml("a: &base {x: 1, y: no}\nb: {<<: *base, x: 2}\nc: *base", "text")
    assert values == {"a": {"x": "1", "y": "no"}, "b": {"x": "2", "y": "no"}, "c": {"x": "1", "y": "no"}}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "a0: &a0 [x]\n" + "".join(f"a{i + 1}: &a{i + 1} [{f'*a{i}, ' * 9}]\n" for i in range(40)),
            "what aliases repeat",
        ),
        ("a: &a [*a]", "names no finished anchor"),
        ("[" * 5000, "nested more than 20 deep"),
        ("#" * 2_000_000, "larger than the limit"),
        ("# nothing\n", "empty"),
        ("map: \x90", "control character 0x90; save it as UTF-8"),
        ("!!python/object/apply:os.getcwd []", "expected keys with values"),
    ],
    ids=["alias bomb", "loop", "depth", "size", "empty", "control character", "python tag"],
)
def test_limits(write, text, message):
    with pytest.raises(InputError, match=message):
        load_scenario(write(text))


@given(st.integers(0, len(SIMPLE)), st.integers(0, 12), st.text("[]{}:,-&*!?|>'\"\\\n 0e.<", max_size=5))
def test_a_damaged_file_is_read_or_refused_but_never_crashes(tmp_path_factory, start, cut, typed):
    path = tmp_path_factory.getbasetemp() / "damaged.yaml"
    path.write_text(SIMPLE[:start] + typed + SIMPLE[start + cut :], encoding="utf-8")
    with contextlib.suppress(InputError):
        assert load_scenario(path).vary(3).map is not None


def test_shipped_names_forgive_case_and_suggest_the_nearest():
    assert load_scenario("Cut_In").name == "cut-in"
    with pytest.raises(InputError, match="did you mean 'slalom'"):
        load_scenario("slalon")


def test_a_folder_gives_a_job_for_each_file_and_seed(write, tmp_path):
    write(SIMPLE, "slalom.yaml")
    write(textwrap.indent(SIMPLE, "  "), "other.YML")
    jobs = Session(load_settings(), range(2)).jobs(load_scenarios([tmp_path, "slalom", "slalom"]))
    assert [job.name for job in jobs[::2]] == ["other_seed0", "slalom_seed0", "slalom-2_seed0"]
    assert jobs[-1].details["repeat"] == "kerbline run slalom --seed 1"
