"""Write denser copies of the routes that turn into or cross a stream of cars, for `kerbline leaderboard`.

    python -m benchmarks.dense_routes out/dense [--seed N] [--even]

The public routes leave gaps of up to 110 m in their streams, which hides an agent that cannot take a short one.
"""

import argparse
import random
from pathlib import Path

from lxml import etree

from benchmarks.common import data_folder
from kerbline.carla_scenarios.batch.folder import new_folder
from kerbline.carla_scenarios.route_files import RouteEntry, read_route_files
from kerbline.config.errors import InputError

SPEEDS_M_S = (8.0, 12.0)
SPACINGS_M = (15.0, 30.0)
EVEN_SPEEDS_M_S, EVEN_LONGEST_GAPS_S, EVEN_SPREAD = (8.0, 14.0), (1.9, 3.1), 0.75
"""With `--even`: the longest gap is drawn, middle to middle, and the shortest is this share of it."""
CAR_STREAMS = "route/scenarios/scenario[flow_speed and source_dist_interval and not(contains(@type, 'Bicycle'))]"


def denser(route: RouteEntry, seed: int, even: bool = False) -> str:
    """The route's XML with a speed drawn for each stream, or nothing if it has none. ScenarioRunner draws each gap."""
    root = etree.fromstring(route.xml)
    draw = random.Random(f"{seed} {route.name}")
    streams = root.xpath(CAR_STREAMS)
    for stream in streams:
        speed = draw.uniform(*(EVEN_SPEEDS_M_S if even else SPEEDS_M_S))
        longest = round(speed * draw.uniform(*EVEN_LONGEST_GAPS_S)) if even else SPACINGS_M[1]
        shortest = round(EVEN_SPREAD * longest) if even else SPACINGS_M[0]
        stream.find("flow_speed").set("value", f"{speed:.1f}")
        stream.find("source_dist_interval").attrib.update({"from": f"{shortest:g}", "to": f"{longest:g}"})
    return etree.tostring(root[0], encoding="unicode") if streams else ""


def write_dense_routes(source: Path, out: Path, seed: int, even: bool = False) -> int:
    """Copies keep their ids and their files' names. Returns how many there are."""
    files: dict[str, list[str]] = {}
    for route in read_route_files([source]):
        if copy := denser(route, seed, even):
            files.setdefault(route.source.name, []).append(copy)
    new_folder(out, "dense")
    for name, copies in files.items():
        (out / name).write_text(f"<routes>\n{''.join(copies)}</routes>\n", encoding="utf-8")
    return sum(map(len, files.values()))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("out", type=Path, help="a new or empty folder")
    parser.add_argument("--routes", type=Path, help="a route file or a folder of them; default: the public 186")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--even", action="store_true", help="gaps that are nearly all alike")
    options = parser.parse_args()
    try:
        count = write_dense_routes(
            options.routes or data_folder() / "routes" / "scenarios", options.out, options.seed, options.even
        )
    except InputError as error:
        raise SystemExit(str(error)) from error
    print(f"{count} routes in {options.out}")


if __name__ == "__main__":
    main()
