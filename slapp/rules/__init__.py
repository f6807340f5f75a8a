"""The rule language: its syntax, the type checker, and its functions and actions."""
