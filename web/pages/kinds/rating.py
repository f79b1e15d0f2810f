"""A rating for each alternative: buttons on a short scale, and a typed number on a long one."""

from flask_babel import gettext as _

from models.columns import Json
from web.pages.formatting import number
from web.pages.kinds.base import Faults, Fields, Span
from web.pages.kinds.scored import Scored

MOST_STEPS = 11
MOST_BUTTONS = 1200


class Rating(Scored):
    @property
    def scale(self) -> Span:
        return Span(*self.kind.box)

    @property
    def steps(self) -> list[str]:
        """The values of the buttons. There are none if the ratings are typed."""
        low, high = self.scale
        count = high - low + 1
        if low % 1 or high % 1 or count > MOST_STEPS or count * len(self.names) > MOST_BUTTONS:
            return []
        return [str(step) for step in range(int(low), int(high) + 1)]

    @property
    def ends(self) -> dict[str, str]:
        return {"low": number(self.scale.low, 9), "high": number(self.scale.high, 9)}

    def read(self, fields: Fields, page: int, faults: Faults) -> Json | None:
        rule = _("Write a number from %(low)s to %(high)s.", **self.ends)
        scores = self.numbers(fields, self.scale, faults, rule)
        return {"scores": scores} if scores else None

    def axis(self, highest: float) -> Span:
        return self.scale

    def about_scores(self) -> str:
        return str(_("Each score is the agreed rating, from %(low)s to %(high)s.", **self.ends))

    def about_distances(self) -> str:
        return str(_("Distances are in steps of the rating scale."))
