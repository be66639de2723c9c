"""`kerbline check`: tries on a server what the agent assumes of it."""
