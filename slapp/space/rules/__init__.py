"""What spaces add to rules: `near`, the functions that give positions, and moves."""
