"""Places, tracks, puppets and scripts. They act on a world through the World protocol alone."""
