import os
from pathlib import Path

import numpy as np
import pytest

from kerbline.learning.frames.speed_limits import tabled_limits
from kerbline.roads.loading import load_map
from tests.roads.xodr import lane, make_map, road, section


def test_the_limit_is_that_of_the_next_sign_rounded_up():
    sign = '<signal id="{0}" s="{0}" t="-4" orientation="+" dynamic="no" type="274" value="{1}" unit="km/h"/>'
    signs = "".join(sign.format(*each) for each in ((20, 30), (50, 60), (80, 90)))
    limits = tabled_limits(make_map(road(1, section(lane(-1)), inside=f"<signals>{signs}</signals>")))
    assert [round(limits.at(x, -1.75) * 3.6) for x in (5, 35, 65, 95)] == [50, 80, 100, 50]


@pytest.mark.skipif(
    not (os.environ.get("PLANT_ROOT") and os.environ.get("KERBLINE_MAPS")), reason="needs plant2 and CARLA's towns"
)
@pytest.mark.parametrize("town", ["Town01", "Town03", "Town04", "Town05", "Town06"])
def test_it_agrees_with_pdm_lites_table(town):
    path = Path(os.environ["PLANT_ROOT"], "carla_garage", "speed_limits", f"{town}_speed_limits.npy")
    table, limits = np.load(path, allow_pickle=True).item(), tabled_limits(load_map(town))
    ours = [round(limits.at(x, -y) * 3.6) for x, y, _ in table["locations"][::20]]
    assert np.mean(ours == table["speed_limits"][::20]) > 0.97
