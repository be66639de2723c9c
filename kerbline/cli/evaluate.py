"""`kerbline evaluate`"""

from kerbline.cli import batches, options
from kerbline.cli.traffic import Source, SumoNet, SumoRoutes, TrafficBy, choose


def command(
    routes: batches.Routes,
    routes_subset: batches.RoutesSubset = "",
    traffic: batches.Traffic = 0,
    walkers: batches.Walkers = 0,
    seeds: batches.Seeds = 1,
    workers: batches.Workers = None,
    scheduler: batches.Scheduler = None,
    resume: batches.Resume = False,
    no_record: batches.NoRecord = False,
    carla: batches.Servers = None,
    maps: options.Maps = None,
    planner: options.Planner = None,
    config: options.Config = None,
    overrides: options.Set = None,
    seed: options.Seed = 0,
    out: options.Out = None,
    agent: options.Agent = None,
    agent_config: options.AgentConfig = "",
    rig: options.Rig = None,
    traffic_by: TrafficBy = Source.KERBLINE,
    sumo_net: SumoNet = None,
    sumo_routes: SumoRoutes = None,
) -> None:
    """Drive Leaderboard routes and score them by the Leaderboard's criteria."""
    from kerbline.carla_scenarios.evaluation import Evaluation
    from kerbline.carla_scenarios.route_files import read_route_files

    settings = batches.settings_from(config, overrides, planner)
    traffic, sumo, words = choose(traffic_by, traffic, sumo_net, sumo_routes, bool(carla))
    words += batches.option_words(
        traffic=traffic,
        walkers=walkers,
        carla=(carla or [])[:1],
        maps=maps,
        planner=planner,
        config=config,
        set=overrides,
    )
    words += batches.option_words(agent=agent, agent_config=agent_config, rig=rig)
    policy = batches.agent_from(agent, agent_config, rig)
    evaluation = Evaluation(
        settings,
        traffic,
        walkers,
        range(seed, seed + seeds),
        not no_record,
        maps,
        bool(carla),
        tuple(words),
        agent=policy,
        sumo=sumo,
    )
    jobs = evaluation.jobs(read_route_files(routes, routes_subset))
    batches.run_jobs(jobs, out, "evaluate", carla, workers, scheduler, resume, report=not no_record)
