"""Tests of policies over many seeds, their outcomes, and their answers."""
