import pytest

from kerbline.scene.statics import SolidKind
from tests.roads.xodr import make_map, road


def solids(*objects):
    return make_map(road(1, inside=f"<objects>{''.join(objects)}</objects>")).solids


def test_a_tree_is_solid_at_its_trunk_and_a_repeat_makes_an_avenue():
    trees = solids(
        '<object type="tree" s="10" t="-6" radius="3" height="7"><repeat length="40" distance="20"/></object>'
    )
    assert [(tree.kind, *tree.box[:2]) for tree in trees] == [
        pytest.approx((SolidKind.TREE, x, -6)) for x in (10, 30, 50)
    ]
    assert (trees[0].box.half_width, trees[0].overhang.half_width) == pytest.approx((0.15, 3.0))


@pytest.mark.parametrize("size", ['radius="1"', 'radius="1" height="tall"', 'height="3"'])
def test_an_object_without_a_size_is_left_out(size):
    assert solids(f'<object type="pole" s="10" t="-6" {size}/>') == ()
