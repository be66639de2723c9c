"""Pure pursuit and speed control."""
