"""The state machine as a Mermaid diagram: `python -m kerbline.behaviour.diagram`."""

from kerbline.behaviour.machine import GRAPH, IN_LANE, START


def mermaid() -> str:
    """The states in lane lead to each other and share their ways out, so they are drawn as one box."""
    in_lane = [name for name, _, _ in IN_LANE]
    edges = {
        ("in_lane" if source in in_lane else source, "in_lane" if target in in_lane else target, guard.__name__): None
        for source, target, guard in GRAPH.edges(data="guard")
    }
    lines = [
        "stateDiagram-v2",
        f"    [*] --> {START}",
        "    state in_lane {",
        *(f"        {name}" for name in in_lane),
        "    }",
    ]
    lines += [f"    {source} --> {target}: {guard}" for source, target, guard in edges if source != target]
    return "\n".join(lines)


if __name__ == "__main__":
    print(mermaid())
