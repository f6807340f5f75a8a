"""The fields of agents and of the world: their names, their types, and how each is read."""
