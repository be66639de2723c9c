"""Background cars and walkers that drive and walk by themselves."""
