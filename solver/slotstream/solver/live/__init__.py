"""Revises a published plan, moving as little as is worth it."""
