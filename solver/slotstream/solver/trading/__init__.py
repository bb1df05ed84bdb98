"""Slot trading: what to offer, and which offers to accept."""
