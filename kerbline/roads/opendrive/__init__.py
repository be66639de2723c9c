"""Reading OpenDRIVE: the file into records, then the records into a `RoadMap`."""
