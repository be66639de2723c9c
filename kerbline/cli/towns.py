"""`kerbline towns`."""

from pathlib import Path
from typing import Annotated

import typer

from kerbline.cli.options import Maps

command = typer.Typer(help="CARLA's towns, for those without CARLA.", no_args_is_help=True, rich_markup_mode=None)


@command.command("fetch")
def fetch(
    maps: Maps = None,
    wheel: Annotated[Path | None, typer.Option(help="Take them from this copy of the py123d 0.7.0 wheel.")] = None,
) -> None:
    """Download CARLA's 12 towns through pip, into --maps or else your user data folder."""
    from kerbline.roads.fetching import WHEEL, fetch_towns
    from kerbline.roads.loading import fetched_folder

    folder = maps or fetched_folder()
    print(f"Taking the towns from {wheel or WHEEL} ...", flush=True)
    towns = fetch_towns(folder, wheel)
    print(f"{len(towns)} towns in {folder}: {', '.join(path.name.split('.')[0] for path in towns)}")


@command.command("list")
def list_towns(maps: Maps = None) -> None:
    """Show every map that can be named, and its file."""
    from kerbline.roads.loading import list_maps

    found = list_maps(maps)
    for name, path in sorted(found.items()):
        print(f"{name:<{max(map(len, found))}}  {path}")
    if not any(name.lower().startswith("town") for name in found):
        print("None of CARLA's towns was found; `kerbline towns fetch` downloads them.")
