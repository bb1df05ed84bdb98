"""People at the control room of an airport that has no server: they send events as the HTTP API does, and undo them."""

from datetime import UTC

from slotstream.services.core import undo
from slotstream.services.core.journal import Input, Inputs
from slotstream.services.replay.offline import settle
from slotstream.services.web.access import Holder
from slotstream.services.web.activity import entries_for
from slotstream.services.web.submissions import read_events


class Desk:
    """One holder of a token."""

    def __init__(self, room, airline=None, name=None):
        self.room, self.holder = room, Holder("airline" if airline else "authority", airline, name)

    @property
    def state(self):
        return self.room.airport.state

    @property
    def log(self):
        return entries_for(self.state, self.state.now, self.holder, UTC)

    @property
    def lines(self):
        return [line for entry in self.log for line in entry.lines]

    def sends(self, *events, undoes=None):
        """Gives the newest entry of its log."""
        code = self.room.code
        objects = [each | {"airport": code} for each in events]
        read = read_events(objects, self.holder, {code: self.state}, None, undoes).events
        inputs = Inputs(airport=code, inputs=[Input("http", each) for each in read], flush=True)
        self.room.collect(settle(self.room.airport, inputs, suggest=False))
        return self.log[0] if self.log else None

    def obstacle(self, entry):
        return undo.obstacle(self.state, self.state.log[entry.id])

    def undoes(self, entry):
        assert self.obstacle(entry) is None
        return self.sends(*undo.events_for(self.state.log[entry.id]), undoes=entry.id)
