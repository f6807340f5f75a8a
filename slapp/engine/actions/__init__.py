"""What a row does when its turn comes."""
