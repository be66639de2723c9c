"""Our own maps, and the generator that writes them: `python -m kerbline.roads.town`."""
