"""Drives the benchmark program, and turns its lines into tables and charts."""
