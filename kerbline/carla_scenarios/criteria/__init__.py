"""The Leaderboard's criteria, after ScenarioRunner's `atomic_criteria.py`. They read the map and the world, never the agent."""
