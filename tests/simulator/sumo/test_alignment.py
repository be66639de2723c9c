import numpy as np
from lxml import etree

from kerbline.roads.loading import load_map
from kerbline.simulator.sumo.alignment import laid_on

NETWORK = b"""<net>
<edge id=":j_0"><lane id=":j_0_0" shape="-99,7 -97,9 -99,-1.75 -80,-1.75"/></edge>
<edge id="a"><lane id="a_0" shape="-150,-1.75 -100,-1.75"/></edge>
<connection from="a" fromLane="0" to="b" toLane="0" via=":j_0_0"/>
</net>"""


def test_a_lane_in_a_junction_begins_where_the_one_before_it_ends():
    lane = etree.fromstring(laid_on(load_map("Kerbton"), NETWORK)).find(".//lane[@id=':j_0_0']")
    x, y, _ = np.array([point.split(",") for point in lane.get("shape").split()], dtype=float).T
    assert (x[0], x[-1]) == (-100.0, -80.0)
    assert (np.diff(x) > 0.0).all() and (y == -1.75).all()
