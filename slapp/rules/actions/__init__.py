"""What a rule can do to the agents that it has selected."""
