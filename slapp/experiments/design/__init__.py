"""The sheets of `experiments.xlsx`: treatments, outcomes and ranges."""
