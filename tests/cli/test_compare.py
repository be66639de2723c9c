import csv

import pytest
from typer.testing import CliRunner

from kerbline.carla_scenarios.records import crashed_record, make_record
from kerbline.carla_scenarios.results import write_results
from kerbline.cli.app import app
from kerbline.config.errors import InputError


def run(name, seed=0, failure="", **measures):
    return make_record(name, 50.0 if failure else 100.0, failure=failure, seed=seed, measures={"ticks": 9} | measures)


@pytest.fixture
def compare(tmp_path):
    def call(a, b, *words):
        for name, records in (("a", a), ("b", b)):
            (tmp_path / name).mkdir(exist_ok=True)
            write_results(tmp_path / name, records, len(records))
        words = ["compare", str(tmp_path / "a"), str(tmp_path / "b"), *map(str, words)]
        output = CliRunner().invoke(app, words, catch_exceptions=False).output
        return [" ".join(line.split()) for line in output.splitlines()]

    return call


def test_scenarios_are_means_over_seeds_and_any_measure_is_compared(compare):
    a = [run("x_seed0", 0, new={"gap": 1.0}), run("x_seed1", 1, new={"gap": 3.0}), run("y", new={"gap": 8}), run("z")]
    b = [run("y", failure="Agent got blocked"), run("x", new={"gap": 2.5}, later=4, words=["text"])]
    lines = compare(a, b, "--measure", "*")
    assert {"Only in A, and left out: z", "Run with other seeds: x"} <= set(lines)
    assert {"score 100 75 -25 y", "new.gap 2 2.5 +0.5 x", "later - 4 -"} <= set(lines)
    assert {"x 2 2.5", "y 8 -"} <= set(compare(a, b, "--measure", "new"))


def test_the_csv_keeps_names_as_text_and_a_crash_has_no_duration(compare, tmp_path):
    lines = compare([run("=x")], [crashed_record("=x", "lost")], "--csv", tmp_path / "new" / "table.csv")
    assert any(line.startswith("With a crashed run") for line in lines)
    rows = list(csv.reader((tmp_path / "new" / "table.csv").read_text().splitlines()))
    assert ["'=x", "score", "100.0", "0.0", "-100.0", "1"] in rows
    assert ["'=x", "duration_s", "0.0", "", "", "1"] in rows


@pytest.mark.parametrize(
    ("b", "words", "message"),
    [
        ([run("y")], [], "no scenario in common"),
        ([], [], "holds no finished run"),
        ([run("x")], ["--measure", "scor"], "did you mean 'score'"),
        ([run("x")], ["--csv", "results.json"], "must end in .csv"),
    ],
)
def test_what_cannot_be_compared_is_explained(compare, b, words, message):
    with pytest.raises(InputError, match=message):
        compare([run("x")], b, *words)


def timed(name, seconds, failure="", **details):
    return make_record(name, 50.0 if failure else 100.0, failure=failure, meta={"duration_game": seconds}, **details)


def test_the_verdict_puts_a_failure_before_any_saving_of_time(compare):
    a = [timed("x", 30), timed("y", 30), timed("z", 30), timed("same", 30)]
    lines = compare(a, [timed("x", 5, "Agent got blocked"), timed("y", 20), timed("z", 20), timed("same", 30.5)])
    assert "A did better, by 'Succeeded': A is better in 1 scenario(s), B in 2, and neither in 1." in lines
    assert {"x A succeeded: 100% in A, 0% in B", "y B time: 30.0 s in A, 20.0 s in B"} <= set(lines)
    assert "Time, where both succeeded 30.0 s 23.5 s B y" in lines and len(lines) < 20
    assert any(line.startswith("Neither did better") for line in compare(a, a))


def test_different_cases_of_one_name_are_not_paired(compare):
    def case(name, point, town="Kerbton"):
        return timed(name, 9, map=town, search={"family": "cut-in", "point": point})

    a = [case("one", [0.1]), case("two", [0.2]), case("three", [0.3])]
    b = [case("one", [0.1]), case("two", [0.7]), case("three", [0.3], "Town03")]
    assert "Different cases of one name, left out: two, three" in compare(a, b)
    with pytest.raises(InputError, match="searches with other seeds"):
        compare(a[1:], b[1:])
