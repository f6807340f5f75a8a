"""What SLAPP stores: written, and read back."""
