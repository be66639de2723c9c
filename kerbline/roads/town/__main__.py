"""Write the shipped maps again from their layouts."""

from pathlib import Path

from kerbline.roads.town.layouts import TOWNS
from kerbline.roads.town.writer import to_opendrive

for town in TOWNS:
    path = Path(__file__).with_name(f"{town.name}.xodr")
    path.write_text(to_opendrive(town), encoding="utf-8", newline="\n")
    print(path)
