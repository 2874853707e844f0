"""Figures of results. Nothing here knows how a value was found, and only drawing imports Matplotlib."""
