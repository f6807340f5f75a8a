"""A model's description under the ODD or the Dahlem headings, made from its files."""
