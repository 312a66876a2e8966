"""Where a live plant stands, as advice sets out from it."""

from dataclasses import dataclass, replace
from datetime import timedelta
from functools import cached_property

from drumline.rescheduler.advice.difference import difference_between
from drumline.rescheduler.replanning import Publication, repaired
from drumline.runtime.admission import Admission
from drumline.runtime.advice import Trial
from drumline.shop.live.state import ShopState


@dataclass(frozen=True)
class Standing:
    stored: ShopState
    published: Publication
    admission: Admission

    @cached_property
    def state(self) -> ShopState:
        """On the wall clock, an event would find the plant at the present tick."""
        return replace(self.stored, now=self.admission.now(self.stored.plant, self.stored.now))

    @cached_property
    def live(self) -> Publication:
        """What is published, or is about to be: no advice is blamed for other events, or time."""
        version = self.published.version
        if (version.sequence, version.now) == (self.state.sequence, self.state.now):
            return self.published
        return repaired(self.state, version, "time passed")

    def ticks_passing(self, time: timedelta) -> int:
        """By themselves, which they only do on the wall clock."""
        later = replace(self.admission, wall=self.admission.wall + time)
        return later.now(self.state.plant, self.state.now) - self.state.now

    def trial_of(self, tried: Publication) -> Trial:
        return Trial.model_construct(
            sequence=self.state.sequence,
            version=self.published.version.version,
            schedule=tried.version.model_copy(update={"published_at": None}),
            problem=tried.problem,
            difference=difference_between(self.live.version, tried.version),
        )
