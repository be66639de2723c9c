"""Routes judged by the official Leaderboard evaluator and ScenarioRunner, neither of them modified."""
