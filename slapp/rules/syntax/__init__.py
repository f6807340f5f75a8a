"""The formulas of rules: from text to a tree that knows its cell."""
