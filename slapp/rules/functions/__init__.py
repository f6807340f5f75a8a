"""A formula's tree to a checked function of the members for whom it is worked out."""
