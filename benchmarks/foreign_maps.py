"""Maps from other tools: the networks in SUMO's wheel, rebuilt with netconvert's default turnarounds, and esmini's."""

import tempfile
from pathlib import Path

from benchmarks.common import data_folder
from kerbline.config.files import cache_folder
from kerbline.roads.netconvert import run_netconvert, sumo_home

SUMO_NETWORKS = {
    "berlin": "DRT/osm.net.xml",
    "ingolstadt": "fkk_in/ingolstadt.net.xml.gz",
    "braunschweig": "fokr_bs_demo/fokr_bs.net.xml.gz",
    "grid6": "grid6/grid6.net.xml",
}
ESMINI_MAPS = ("multi_intersections", "fabriksgatan_traffic_lights", "soderleden")
NAMES = (*SUMO_NETWORKS, *ESMINI_MAPS)


def map_named(name: str) -> str:
    """The file of one of `NAMES`. Any other name is given back."""
    if name in ESMINI_MAPS:
        return str(data_folder() / "opendrive" / f"{name}.xodr")
    if name not in SUMO_NETWORKS:
        return name
    path = cache_folder() / "foreign" / f"{name}.xodr"
    if not path.is_file():
        path.parent.mkdir(parents=True, exist_ok=True)
        network = sumo_home(name) / "tools" / "game" / SUMO_NETWORKS[name]
        with tempfile.TemporaryDirectory() as folder:
            # The wheel's networks have their turnarounds taken out, so the connections are made afresh.
            run_netconvert([f"--sumo-net-file={network}", "--plain-output-prefix=plain"], Path(folder), name)
            parts = ["--node-files=plain.nod.xml", "--edge-files=plain.edg.xml", "--ignore-errors.edge-type"]
            run_netconvert([*parts, f"--opendrive-output={path.absolute()}"], Path(folder), name)
    return str(path)
