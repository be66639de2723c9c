"""Which corridor an overtake offers next: the narrowest first, and a wider one each time that no way leads through."""

from kerbline.behaviour.manoeuvres.passing_room import Width


class Widening:
    def __init__(self) -> None:
        self.exhausted = False
        """The planners have found no way past the present blockage in any corridor."""
        self._widths: list[Width] = []
        self._tried = self._turn = 0
        self._queued = False

    def forget(self) -> None:
        """The blockage has gone, or is being passed."""
        self._tried, self.exhausted = 0, False

    def next_of(self, widths: list[Width]) -> Width:
        self._widths, self._tried = widths, self._tried % len(widths)
        return widths[self._tried]

    def narrowest(self) -> Width:
        self._tried = 0
        return self._widths[0]

    def side_of(self, sides: list[int]) -> int:
        """The sides take turns."""
        return sides[self._turn % len(sides)]

    def pass_turn(self, impassable: bool) -> None:
        """This side is refused for now. If only traffic refused it, there is a way."""
        self._turn += 1
        self.exhausted &= impassable

    def widen(self, by_a_queue: bool) -> None:
        """No way leads through this corridor. One that a queue fills may still open."""
        self._queued = by_a_queue or (self._queued and self._tried > 0)
        self._tried, self._turn = self._tried + 1, 0
        self.exhausted |= self._tried == len(self._widths) and not self._queued
