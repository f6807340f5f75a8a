"""A project's Python files: imported, compiled and looked over."""
