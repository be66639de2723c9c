"""`kerbline map`."""

from pathlib import Path
from typing import Annotated

import typer

from kerbline.cli.options import Maps
from kerbline.config.errors import InputError


def command(
    name: Annotated[str, typer.Argument(metavar="MAP", help="A town's name, or an .xodr or .xodr.gz file.")],
    lanes: Annotated[Path | None, typer.Option(metavar="FILE.csv", help="Write the driving lanes' centres.")] = None,
    picture: Annotated[Path | None, typer.Option(metavar="FILE.png", help="Draw the map.")] = None,
    maps: Maps = None,
) -> None:
    """Show what was read from a map."""
    from kerbline.config.files import write_atomically
    from kerbline.roads import export
    from kerbline.roads.loading import load_map

    if picture and picture.suffix.lower() != ".png":
        raise InputError(f"{picture}: a picture's name must end in .png")
    if lanes and ".xodr" in map(str.lower, lanes.suffixes):
        raise InputError(f"{lanes}: --lanes names the CSV file to write, not a map")
    road_map = load_map(name, maps)
    print("\n".join(export.summary(road_map)))
    for path, content in ((lanes, export.lanes_csv), (picture, export.map_picture)):
        if path:
            try:
                path.parent.mkdir(parents=True, exist_ok=True)
                write_atomically(path, content(road_map))
            except (OSError, ValueError) as error:
                raise InputError(f"{path}: cannot be written ({getattr(error, 'strerror', error)})") from error
            print(f"Wrote {path}")
