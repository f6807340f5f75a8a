"""What networks add to the rule language. Each module registers its own words."""
