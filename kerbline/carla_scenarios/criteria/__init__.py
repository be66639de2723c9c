"""The Leaderboard's criteria, after ScenarioRunner's. They read the map and the world, never the agent."""
