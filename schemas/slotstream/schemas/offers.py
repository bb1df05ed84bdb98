"""An offer to trade slots: one flight moves down if another moves up."""

from __future__ import annotations

from typing import Self

from pydantic import model_validator

from slotstream.schemas.base import Code, Model, Name, Time


class Window(Model):
    """Where one flight of an offer must end."""

    flight: Name
    not_after: Time
    not_before: Time | None = None

    @model_validator(mode="after")
    def _is_not_empty(self) -> Self:
        if self.not_before and self.not_before > self.not_after:
            raise ValueError("`not_before` is later than `not_after`. Swap or correct them.")
        return self


class Offer(Model):
    """An at-most, at-least offer. It is met whole or not at all."""

    offer: Name
    """The offer's name, unique within its airline."""
    airline: Code
    up: Window
    """The flight that the airline wants earlier."""
    down: Window
    """The flight that may get later in return."""
    expires: Time | None = None
