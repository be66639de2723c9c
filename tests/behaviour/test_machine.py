from pathlib import Path

import networkx as nx

from kerbline.behaviour.diagram import mermaid
from kerbline.behaviour.machine import GRAPH, START
from tests.behaviour.watching import play_and_watch

PAGE = (Path(__file__).parents[2] / "docs" / "agent.md").read_text(encoding="utf-8")


def test_every_state_is_reachable_and_can_end_the_mission():
    assert nx.descendants(GRAPH, START) == set(GRAPH) - {START}
    assert all(nx.has_path(GRAPH, state, "arrived") for state in GRAPH)


def test_the_docs_show_the_graph_that_runs():
    assert mermaid() in PAGE
    assert [state for state in GRAPH if f"`{state}`" not in PAGE] == []


def test_the_docs_example_gives_advice():
    names = {}
    exec(PAGE.split("```python\n")[1].split("```")[0], names)
    assert names["advice"].target_speed > 3.0 and names["advice"].waypoints.shape == (16, 2)


def test_a_car_that_starts_in_a_bay_pulls_out_without_asking_the_road_planners():
    record, steps = play_and_watch("pull-out")
    assert record["kerbline"]["success"] and (steps[0].state, steps[0].stage_ms["path"]) == ("pulling_out", 0.0)
