"""Networks of ties between agents. Only a run that has a network loads this package."""
