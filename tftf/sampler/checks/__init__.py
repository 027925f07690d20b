"""Checks on a user's flow and likelihood."""
