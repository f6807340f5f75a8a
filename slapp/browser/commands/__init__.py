"""The commands that the page can send. None of them takes a path."""

from . import editing, inspecting, policies, projects, running, testing

__all__ = ["editing", "inspecting", "policies", "projects", "running", "testing"]
