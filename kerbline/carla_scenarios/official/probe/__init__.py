"""The agent file handed to the evaluator. It is alone here because the evaluator puts its folder on `sys.path`."""
