"""Settings, and reading and writing users' files."""
