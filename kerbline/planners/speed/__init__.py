"""Speed planning in the s-t plane."""
