"""Thresholds that fail a build, and the findings as a file for programs."""
