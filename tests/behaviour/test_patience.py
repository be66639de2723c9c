from kerbline.behaviour.patience import URGENT_AFTER, Hold, Patience, Rung, Waits


def test_each_cause_has_a_clock_of_its_own_that_outlives_a_short_break():
    patience = Patience()
    patience.update(0.0, {Hold.CROSSING: URGENT_AFTER / 2, Hold.NEXT_LANE: 0.0})
    patience.update(1.0, {})
    assert (patience.waits.urgency(Hold.CROSSING), patience.waits.urgency(Hold.NEXT_LANE)) == (0.5, 0.0)
    patience.update(2.0, {Hold.CROSSING: URGENT_AFTER})
    assert patience.waits.urgency(Hold.CROSSING) == 1.0
    patience.update(10.0, {})
    assert patience.waits[Hold.CROSSING] == 0.0


def test_the_ladder_ends_sooner_where_nothing_could_move():
    rungs = [[Waits({Hold.NO_WAY: t}).rung(may_clear) for t in (0.5, 5.0, 100.0, 200.0)] for may_clear in (False, True)]
    assert rungs[0] == [Rung.GO_ROUND, Rung.BACK_OUT, Rung.GIVE_UP, Rung.GIVE_UP]
    assert rungs[1] == [Rung.GO_ROUND, Rung.BACK_OUT, Rung.DETOUR, Rung.GIVE_UP]
