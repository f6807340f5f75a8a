"""What a model's author uses: agents, populations, the world, parameters and series."""
