"""The people of a mission with radios, where one person may have been found by several."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import count

from rescue_planner.mission.association import tell_apart
from rescue_planner.mission.case import Case
from rescue_planner.mission.cases import Cases
from rescue_planner.mission.obstacles import wall_between
from rescue_planner.mission.radio.exchange import Exchange
from rescue_planner.mission.radio.identities import Identities
from rescue_planner.mission.radio.retelling import Retelling, combined, in_time
from rescue_planner.mission.rules import Rules
from rescue_planner.mission.settings import Settings
from rescue_planner.model.events import Order, Sighting, Verb
from rescue_planner.model.scenario import Scenario
from rescue_planner.model.site import Site
from rescue_planner.rescue.problem import Survivor


class SharedCases(Cases):
    """Every name that any radio gives has a case, and those of one person are merged.

    So a name means the same person everywhere, though each mission goes by the first that it heard.
    This radio's own sightings are matched as ever, and then shared under the name of their case.
    """

    def __init__(
        self, scenario: Scenario, settings: Settings, rules: Rules, exchange: Exchange
    ) -> None:
        super().__init__(scenario, settings, rules)
        self._exchange = exchange
        self._identities = Identities(settings.merge_radius)
        self._retelling = Retelling()
        self._site = scenario.site
        self._now = 0.0
        self._finds = 0
        """How many names this robot has given."""
        self._sighted: dict[Case, Sighting] = {}
        """Those whom the event in hand has shown."""
        self._echoes: dict[str, tuple[str, ...]] = {}
        """By name, the other names that this radio's own sightings show to be of that person."""
        self._set_aside: list[Sighting] = []
        self._news = ""
        """A cause to replan that has yet to be told."""
        for name, case in self._cases.items():
            self._identities.note(Sighting(0.0, case.position, name, names=(name,)))

    def free_name(self) -> str:
        """A robot signs its names, as it cannot know which the others have given."""
        if not self._exchange.is_on_board:
            return super().free_name()
        names = (f"person-{self._exchange.signature}{n}" for n in count(self._finds + 1))
        self._finds += 1
        return next(name for name in names if not self.why_taken(name))

    def take(self, sighting: Sighting, site: Site | None) -> str:
        self._site, self._has_map = site, site is not None
        if sighting.names:
            self._hear(sighting)
            return self._told_news()
        change = super().take(sighting, site)
        self._share_sighted()
        return self._told_news() or change

    def merge(self, part: Case, name: str) -> Case:
        whole = super().merge(part, name)
        self._judge(Verb.MERGE, whole.mergers[-1].part, whole)
        return self.standing_for(whole)

    def split(self, case: Case) -> Case:
        whole = self._cases[case.merged_into] if case.merged_into else case
        second = super().split(case)
        if second.named and (seen := self._sighted.get(second)):  # They are namesakes.
            self._sighted[second] = replace(seen, id=whole.survivor.id)
        self._part_ways(whole, second)
        self._judge(Verb.SPLIT, whole, second)
        return second

    def hear_verdict(self, order: Order) -> str:
        """Takes a merger or a split that the base has made. Returns what has changed."""
        self._identities.judge(order.survivor, order.other, order.verb is Verb.MERGE)
        self._regroup([order.survivor], is_ordered=True)
        return self._told_news()

    def note_time(self, now: float, site: Site | None) -> str:
        """Shares what has waited, and parts two finds if a new map has a wall between them."""
        self._now = now
        if site is not self._site:
            self._site = site
            self._regroup(self._identities.ambiguous)
        self._share_due()
        return self._told_news()

    def share_all_of(self, name: str) -> None:
        """Call it before sharing what was done for this person."""
        for each in _names_of(self.standing_for(case)) if (case := self.get(name)) else ():
            self._retelling.hurry(each)
        self._share_due()

    def pass_on(self, sighting: Sighting) -> None:
        """Shares a sighting that this mission has set aside. Another may be able to take it."""
        namesakes = (other for other in self._set_aside if other.id == sighting.id)
        radius = self._settings.merge_radius
        if all(math.dist(other.position, sighting.position) > radius for other in namesakes):
            self._set_aside.append(sighting)
            name = f"person-{self._exchange.signature}unread{len(self._set_aside)}"
            self._exchange.publish(replace(sighting, names=(sighting.id or name,)))

    def _told_news(self) -> str:
        news, self._news = self._news, ""
        return news

    def _judge(self, verb: Verb, one: Case, other: Case) -> None:
        """The order is shared with both names, since the one that was given may not tell them."""
        order = Order(verb, one.survivor.id, other=other.survivor.id)
        self._identities.judge(order.survivor, order.other, verb is Verb.MERGE)
        self._share_sighted()
        self._exchange.publish(order)
        self._regroup([order.survivor], is_ordered=True)

    def _see_again(self, case: Case, sighting: Sighting, site: Site | None) -> str:
        self._sighted[case] = sighting
        return super()._see_again(case, sighting, site)

    def _open(self, sighting: Sighting) -> Case:
        self._sighted[case := super()._open(sighting)] = sighting
        return case

    def _locate(self, survivor: Survivor, sighting: Sighting) -> Case:
        self._sighted[case := super()._locate(survivor, sighting)] = sighting
        return case

    def _merge_echoes(self, case: Case, around: list[Case], site: Site | None) -> str:
        separate = [each for each in dict.fromkeys((case, *around)) if not each.merged_into]
        change = super()._merge_echoes(case, around, site)
        for echo in (each for each in separate if each.merged_into):
            name = echo.merged_into
            self._echoes[name] = *self._echoes.get(name, ()), echo.survivor.id
            if case.match:
                self._sighted.setdefault(self._cases[name], case.match.sighting)
        return change

    def _share_sighted(self) -> None:
        sighted, self._sighted = self._sighted, {}
        for case, sighting in sighted.items():
            if not case.merged_into:
                self._retelling.offer(self._as_shared(case, sighting), self._now)
                if sighting.at < case.seen_at:  # Another radio's clock may be ahead.
                    self._restate(case)
        self._share_due()

    def _as_shared(self, case: Case, sighting: Sighting) -> Sighting:
        """With this radio's best estimate of the place, and whom it takes for someone else."""
        name, here, vitality = case.survivor.id, case.position, self._scenario.vitality
        apart = set(case.distinct_from)
        for other in (each for each in self._around(here) if each is not case):
            if sighting.is_deliberate or wall_between(self._site, here, other.position):
                apart.add(other.survivor.id)
        if sighting.deadline is None and sighting.strength is not None and vitality is not None:
            deadline = sighting.at + vitality.time_left(sighting.strength)
            sighting = replace(sighting, deadline=deadline)
        names = name, *self._echoes.get(name, ())
        others = tuple(sorted(apart))
        return replace(sighting, position=here, strength=None, names=names, apart_from=others)

    def _share_due(self) -> None:
        for sighting in self._retelling.due(self._now):
            self._exchange.publish(sighting)
            self._note(sighting)

    def _hear(self, sighting: Sighting) -> None:
        is_new = sighting.names[0] not in self._cases
        self._note(sighting)
        case = self._cases[sighting.names[0]]
        if sighting.id in sighting.apart_from and is_new:
            self._namesakes.share(sighting.id, case)
        if is_new and not case.merged_into:
            return
        if case.merged_into and not is_new and sighting.at >= case.seen_at:
            self._update(case, sighting)  # In case they turn out to be two.
        whole = self.standing_for(case)
        meant = self._named_by(sighting) if sighting.id == sighting.names[0] else whole
        if meant is whole:
            self._restate(whole, sighting.id)
        elif meant is not None:  # Its finder has yet to hear that two people share the id.
            self._show(meant, sighting)

    def _note(self, sighting: Sighting) -> None:
        """Takes a sighting that is in the ledger, whichever radio made it."""
        self._identities.note(sighting)
        names = dict.fromkeys(filter(None, (*sighting.names, sighting.id)))
        new = [self._open_as(name, sighting) for name in names if name not in self._cases]
        self._regroup(names)
        for case in new:
            if not case.merged_into:
                self._news = self._admit(case) or self._news

    def _open_as(self, name: str, sighting: Sighting) -> Case:
        self._aliases.pop(name, None)
        listed = self.unlocated.pop(name, None)
        survivor = listed or self._stranger(name, sighting.position)
        case = self._cases[name] = Case(survivor, sighting.position, sighting.at, sighting.by)
        case.briefed, case.named = bool(listed), bool(listed) or name == sighting.id
        self._update(case, sighting)
        return case

    def _regroup(self, names: Iterable[str], is_ordered: bool = False) -> None:
        """Merges and parts cases, until there is one for each person that `Identities` counts."""
        groups = self._identities.people_round(names, self._site)
        people = [[self._cases[n] for n in sorted(group) if n in self._cases] for group in groups]
        for cases in people:
            for part in cases:
                if part.merged_into and self._cases[part.merged_into] not in cases:
                    self._release(part)
        for cases in people:
            if len(wholes := [case for case in cases if not case.merged_into]) > 1:
                whole, *parts = sorted(wholes, key=self._seniority)
                for part in (each for each in parts if not each.carrier):
                    self._join(whole, part, is_ordered)

    def _seniority(self, case: Case) -> tuple[bool, bool, int]:
        """The name that robots may be working under stays."""
        return not case.carrier, not case.briefed, [*self._cases].index(case.survivor.id)

    def _join(self, whole: Case, part: Case, is_ordered: bool) -> None:
        name, survivor, note = part.survivor.id, whole.survivor, whole.note
        was_listed = name in self._listed
        if whole.was_absent and part.waiting and (was_listed or part.named):
            whole.dismissed = whole.was_absent = False
        helped = filter(None, (whole.rescue, part.rescue))
        whole.rescue = min(helped, key=lambda each: (each.by_timer, each.time), default=None)
        self._absorb(whole, part)
        if not is_ordered:  # What nobody has stated is no reason to change what somebody has.
            whole.survivor, whole.note = survivor, note
        if was_listed:
            self._news = f"{name} is {survivor.id}, seen twice"
            self.changed[survivor.id] = whole
            if not is_ordered:
                self._restate(whole)

    def _release(self, part: Case) -> None:
        whole = self._cases[part.merged_into]
        whole.release(next(merger for merger in whole.mergers if merger.part is part))
        tell_apart(whole, part)
        self._part_ways(whole, part)
        self._admit(part)
        self.review(whole)
        self._news = f"{whole.survivor.id} and {part.survivor.id} are two people"

    def _part_ways(self, *cases: Case) -> None:
        """Puts each back where it was seen under its own names."""
        for case in cases:
            is_moved = case.transport.left_by is not None or not case.waiting
            if (sightings := self._sightings_of(case)) and not is_moved:
                case.move_to(sightings[-1].position, case.seen_at)
        self.positions = self._positions()

    def _sightings_of(self, case: Case) -> list[Sighting]:
        """Of this case and all that it stands for, the earliest first."""
        names, held = list(_names_of(case)), self._retelling.held
        unshared = (held[name] for name in names if name in held)
        return sorted((*self._identities.sightings_of(names), *unshared), key=in_time)

    def _restate(self, case: Case, named: str = "") -> None:
        """Brings it up to date with all that is known, of which the latest may have come first."""
        if sightings := self._sightings_of(case):
            first = sightings[0]
            if not case.briefed and (first.at, first.by) < (case.found_at, case.found_by):
                case.found_at, case.found_by = first.at, first.by
            self._show(case, known := replace(combined(sightings), id=named))
            self._retelling.compare_with(known, _names_of(case))

    def _show(self, case: Case, sighting: Sighting) -> None:
        if sighting.at < case.seen_at:
            sighting = replace(sighting, at=case.seen_at, position=case.position)
        case.match = None  # Only this radio's own frames are matched.
        self._news = super()._see_again(case, sighting, self._site) or self._news
        case.match = None


def _names_of(case: Case) -> Iterator[str]:
    yield case.survivor.id
    for merger in case.mergers:
        yield from _names_of(merger.part)
