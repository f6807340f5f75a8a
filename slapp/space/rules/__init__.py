"""The words of rules for grids and planes. Only a schedule that uses one imports this."""
