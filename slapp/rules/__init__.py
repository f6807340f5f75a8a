"""Rules: formulas checked and worked out on columns, and the actions that use them."""
