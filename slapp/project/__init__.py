"""A project and its scenarios: loading one, writing a new one, converting its schedule."""
