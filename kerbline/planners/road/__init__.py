"""On-road path planners, one module or folder a method."""
