"""The scorer: it has candidates planned, passes them through the gates, and ranks those that pass by preference."""

import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import NamedTuple

from kerbline.behaviour.candidates import Candidate, Verdict, Wish
from kerbline.behaviour.gates import Refusal, refusals
from kerbline.behaviour.patience import Hold
from kerbline.behaviour.plan import Plan
from kerbline.behaviour.proposal import Proposal
from kerbline.planners.speed.search import CLOSE_CALL

_PROGRESS_WEIGHT = 0.1
_STANDS_FOR = {False: 0.099, True: 0.499}
"""s for which a refusal stands before its candidate is planned again, by whether the way was impassable."""


class Ruling(NamedTuple):
    chosen: Verdict
    verdicts: list[Verdict]
    """This tick's on going on and on the ways out, and the latest on each candidate that is still wished for."""
    ways_round: list[Verdict]
    """Those of them that lead round a blockage."""
    no_way_round: bool
    """Every way round the blockage is impassable."""


def score(proposal: Proposal, plan: Plan | None) -> Verdict:
    """The cost weighs what is left of the risk against progress, and against how much the manoeuvre wants the move."""
    if plan is None:
        return Verdict(proposal, None, refusal=Refusal("no planner found a path", risk=math.inf, impassable=True))
    cost = plan.speed.risk - proposal.preference - _PROGRESS_WEIGHT * float(plan.trajectory.profile.s[-1])
    gravest = max(
        refusals(proposal, plan), key=lambda each: (each.impassable and proposal.optional, each.risk), default=None
    )
    return Verdict(proposal, plan, cost, gravest)


def choose(verdicts: Sequence[Verdict]) -> Verdict:
    """The cheapest safe plan. If none is safe, the least risky; a new move is then begun only to escape contact."""
    safe = [verdict for verdict in verdicts if not verdict.refusal]
    if safe:
        return min(safe, key=lambda verdict: verdict.cost)
    least = min((verdict for verdict in verdicts if not verdict.proposal.optional), key=lambda verdict: verdict.risk)
    escapes = [
        each for each in verdicts if each.risk < min(CLOSE_CALL, least.risk - CLOSE_CALL) and not each.impassable
    ]
    return min(escapes, key=lambda verdict: verdict.risk, default=least)


class Scorer:
    """While going on is safe, one other candidate is planned a tick. When it is not, or one may win, all are."""

    def __init__(self) -> None:
        self._heard: dict[Hashable, tuple[float, Verdict | None]] = {}

    def rule(
        self,
        going_on: Proposal,
        ways_out: Callable[[Verdict], Iterable[Proposal]],
        wishes: Sequence[Wish],
        solve: Callable[[Proposal], Plan | None],
    ) -> Ruling:
        t, running = going_on.frame.scene.t, score(going_on, solve(going_on))
        verdicts = [running, *(score(way, solve(way)) for way in ways_out(running))]
        if not wishes:
            self._heard = {}
            return Ruling(choose(verdicts), verdicts, [], False)
        offers = [candidate for wish in wishes for candidate in self._open(wish)]
        self._heard = {each.key: self._heard[each.key] for each in offers if each.key in self._heard}
        unsafe, fresh = running.risk >= CLOSE_CALL, list[Verdict]()
        for place, candidate in enumerate(sorted(offers, key=self._due_at)):
            contested = unsafe or any(not verdict.refusal for verdict in fresh)
            its_turn = place == 0 and self._due_at(candidate) <= t
            if not its_turn and (not contested or self._is_impassable(candidate)):
                continue
            proposal = candidate.lay_out()
            verdict = score(proposal, solve(proposal)) if proposal else None
            self._heard[candidate.key] = t, verdict
            fresh += [verdict] if verdict else []
        chosen = choose(verdicts + fresh)
        round_it = [each for wish in wishes if wish.hold is Hold.BLOCKAGE for each in wish.candidates]
        closed = bool(round_it) and all(map(self._is_impassable, round_it))
        ruling = Ruling(chosen, verdicts + self._latest(offers), self._latest(round_it), closed)
        if chosen.proposal.optional:
            self._heard = {}
        return ruling

    def _open(self, wish: Wish) -> list[Candidate]:
        """Its ready candidates, up to the first resort that is not known to be impassable."""
        last = min((each.resort for each in wish.candidates if not self._is_impassable(each)), default=math.inf)
        return [each for each in wish.candidates if each.ready and each.resort <= last]

    def _latest(self, candidates: Iterable[Candidate]) -> list[Verdict]:
        heard = (self._heard[each.key][1] for each in candidates if each.key in self._heard)
        return [verdict for verdict in heard if verdict]

    def _is_impassable(self, candidate: Candidate) -> bool:
        _, verdict = self._heard.get(candidate.key, (0.0, None))
        return bool(verdict and verdict.impassable)

    def _due_at(self, candidate: Candidate) -> float:
        if candidate.key not in self._heard:
            return -math.inf
        return self._heard[candidate.key][0] + _STANDS_FOR[self._is_impassable(candidate)]
