"""The functions of formulas. Every module here is imported, and registers its own."""
