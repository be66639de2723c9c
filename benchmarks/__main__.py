"""Run the benchmarks: the quick ones, or those named. Each runs in a process of its own."""

import subprocess
import sys

QUICK = (
    "agent",
    "qp",
    "libraries",
    "planners",
    "time_lag",
    "parking",
    "traffic",
    "observer",
    "sensors",
    "perception",
    "reports",
    "large_batch",
    "vehicle_replay",
    "maps",
    "gym",
)
LONG = (
    "first_run",
    "scale",
    "growth",
    "replanning",
    "trips",
    "mileage",
    "scenarios",
    "search",
    "stream_floor",
    "parking_closed_loop",
    "car_parks",
    "routes",
    "map_crop",
    "official_step",
    "route_cpu",
    "long_routes",
    "scenario_runner",
)


def main() -> None:
    names = sys.argv[1:] or QUICK
    if names == ["all"]:
        names = [*QUICK, *LONG]
    if unknown := sorted(set(names) - {*QUICK, *LONG}):
        raise SystemExit(f"unknown benchmark {unknown[0]}; choose from: all, {', '.join([*QUICK, *LONG])}")
    failed = []
    for name in names:
        print(f"## {name}\n", flush=True)
        if subprocess.run([sys.executable, "-m", f"benchmarks.{name}"], check=False).returncode:
            failed.append(name)
    if failed:
        raise SystemExit(f"failed: {', '.join(failed)}")


main()
