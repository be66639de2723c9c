"""Storing frames as a data set, in the layout of PDM-Lite's."""
