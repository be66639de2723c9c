"""The state machine as a Mermaid diagram: `python -m kerbline.behaviour.diagram`."""

from kerbline.behaviour.machine import MACHINE, START


def mermaid() -> str:
    edges = (f"    {source} --> {target}: {guard.__name__}" for source, target, guard in MACHINE.edges(data="guard"))
    return "\n".join(["stateDiagram-v2", f"    [*] --> {START}", *edges])


if __name__ == "__main__":
    print(mermaid())
