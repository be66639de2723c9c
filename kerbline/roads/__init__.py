"""OpenDRIVE maps, the lane graph, routes and reference lines."""
