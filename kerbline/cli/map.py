"""`kerbline map`."""

import math
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from kerbline.cli.options import CarPark, Maps, read_car_park, read_point
from kerbline.config.errors import InputError


def command(
    name: Annotated[str, typer.Argument(metavar="MAP", help="A town's name, or an .xodr or .osm file.")],
    lanes: Annotated[Path | None, typer.Option(metavar="FILE.csv", help="Write the driving lanes' centres.")] = None,
    picture: Annotated[Path | None, typer.Option(metavar="FILE.png", help="Draw the map.")] = None,
    around: Annotated[str | None, typer.Option(metavar="X,Y", help="Draw only the part round this point.")] = None,
    metres: Annotated[float, typer.Option(min=20.0, max=20_000.0, help="The width of that part.")] = 200.0,
    car_park: CarPark = None,
    maps: Maps = None,
) -> None:
    """Show what was read from a map."""
    from kerbline.config.files import write_atomically
    from kerbline.roads import export
    from kerbline.roads.loading import load_map
    from kerbline.roads.map_picture import map_picture

    if picture and picture.suffix.lower() != ".png":
        raise InputError(f"{picture}: a picture's name must end in .png")
    if lanes and {".xodr", ".osm"} & set(map(str.lower, lanes.suffixes)):
        raise InputError(f"{lanes}: --lanes names the CSV file to write, not a map")
    if lanes and lanes.suffix.lower() == ".png":
        raise InputError(f"{lanes}: --lanes names the CSV file to write, not a picture")
    if around and not picture:
        raise InputError("--around needs --picture")
    if math.isnan(metres):
        raise InputError("--metres must be a number")
    centre = read_point("--around", around)
    road_map = load_map(name, maps).with_car_park(read_car_park(car_park))
    if (
        centre
        and not road_map.car_park_at(centre.x, centre.y)
        and not len(road_map.lanes_near(centre.x, centre.y, metres / 2))
    ):
        raise InputError(f"--around {around}: {road_map.name} has no road within {metres / 2:g} m of there")
    print("\n".join(export.summary(road_map)))
    draw = partial(map_picture, around=centre[:2] if centre else None, metres=metres)
    for path, content in ((lanes, export.lanes_csv), (picture, draw)):
        if path:
            path.parent.mkdir(parents=True, exist_ok=True)
            write_atomically(path, content(road_map))
            print(f"Wrote {path}")
