"""How rules reach members and their fields, in the same way for both kinds of agent."""
