"""Runs spread over ranges of parameters: sensitivity and calibration."""
