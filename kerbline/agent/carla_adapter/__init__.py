"""A CARLA server as a `World`, through calls that the 0.9.15 and 0.9.16 clients share.

The folder is not named `carla`, because the Leaderboard evaluator puts its parent first on `sys.path`.
"""
